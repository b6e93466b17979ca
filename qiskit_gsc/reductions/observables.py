"""The observables of one experiment, as one table of Pauli terms."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from qiskit.quantum_info import PauliList, SparsePauliOp

from ..core import NEGATIVE, Axis, X, Y, Z, has_one_pauli_per_qubit, inverse_table, supports, widened
from .operations import axes_of


class Observables(NamedTuple):
    """Sums of Paulis on the wires of a circuit. An experiment that is only sampled has none.

    Attributes:
        paulis: The codes of all their terms, ``[term, wire]``.
        coefficients: The real coefficient of each term.
        owners: The index of the observable that each term is of, in ascending order. Each has a term.
    """

    paulis: np.ndarray
    coefficients: np.ndarray
    owners: np.ndarray

    @staticmethod
    def of(operators: Sequence[SparsePauliOp], width: int) -> "Observables":
        """Return the table of some Hermitian operators on ``width`` qubits."""
        codes = [each.paulis.x.view(np.uint8) | each.paulis.z.view(np.uint8) << 1 for each in operators]
        return Observables(
            np.concatenate([np.zeros((0, width), np.uint8), *codes]),
            np.concatenate([np.zeros(0), *(each.coeffs.real for each in operators)]),
            np.repeat(np.arange(len(codes)), np.array([*map(len, codes)], np.int64)),
        )

    @property
    def wires(self) -> list[int]:
        """The wires that any term acts on, which must be measured."""
        return list(np.flatnonzero(self.paulis.any(axis=0)).tolist())

    def axes(self) -> tuple[Axis, ...]:
        """Return the Pauli of each term."""
        return axes_of(self.paulis, range(self.paulis.shape[1]))

    def on(self, wires: Sequence[int] | np.ndarray) -> "Observables":
        """Return them on just some wires, which become wires 0, 1 and so on. They must act on no other."""
        return self._replace(paulis=np.take(self.paulis, np.asarray(wires, np.int64), axis=1))

    def before(self, table: tuple[int, ...], wires: Sequence[int]) -> "Observables":
        """Return the observables that give these ones' values before a Clifford gate, given its table and its wires."""
        paulis = self.paulis.copy()
        codes = np.array(inverse_table(table))[sum(paulis[:, wire] << 2 * side for side, wire in enumerate(wires))]
        for side, wire in enumerate(wires):
            paulis[:, wire] = codes >> 2 * side & 3
        return Observables(paulis, np.where(codes >= NEGATIVE, -self.coefficients, self.coefficients), self.owners)

    def operators(self, qubits: Sequence[int], width: int) -> list[SparsePauliOp]:
        """Return them as operators on ``width`` qubits, given the qubit of each wire."""
        codes = widened(self.paulis, np.array(qubits, np.int64), width)
        z, x = (codes >> 1).astype(bool), (codes & 1).astype(bool)
        bounds = np.searchsorted(self.owners, np.arange(self.owners.max(initial=-1) + 2)).tolist()
        return [
            SparsePauliOp(PauliList.from_symplectic(z[a:b], x[a:b]), self.coefficients[a:b], copy=False)
            for a, b in pairwise(bounds)
        ]

    def measurement_groups(self) -> int:
        """Return how many measurement bases an Estimator needs, if it groups terms that commute qubit by qubit.

        Like Qiskit, it fills one group after another, and takes the terms with the most conflicts first.
        """
        if has_one_pauli_per_qubit(self.paulis):
            return min(len(self.paulis), 1)
        paulis = self.paulis[:, self.paulis.any(axis=0)]
        paulis = paulis[list({bytes(pauli): index for index, pauli in enumerate(paulis)}.values())]
        conflicts = _Conflicts(paulis)
        degrees = [conflicts.of(term).bit_count() for term in range(len(paulis))]
        conflicts = _Conflicts(paulis[np.argsort(-np.array(degrees, np.int64), kind="stable")])
        groups, left = 0, (1 << len(paulis)) - 1
        while fitting := left:
            groups += 1
            while term := fitting & -fitting:
                left ^= term
                fitting &= ~(term | conflicts.of(term.bit_length() - 1))
        return groups


class _Conflicts:
    """Tells which of some terms have different Paulis on a qubit. Sets of terms are the bits of integers."""

    def __init__(self, paulis: np.ndarray) -> None:
        others = {
            (code, wire): int.from_bytes(column.tobytes(), "little")
            for code in (X, Y, Z)
            for wire, column in enumerate(np.packbits((paulis.T != 0) & (code != paulis.T), 1, "little"))
        }
        terms, wires = supports(paulis)
        self._sets = [others[factor] for factor in zip(paulis[terms, wires].tolist(), wires.tolist())]
        self._bounds = np.searchsorted(terms, np.arange(len(paulis) + 1)).tolist()

    def of(self, term: int) -> int:
        found = 0
        for terms in self._sets[self._bounds[term] : self._bounds[term + 1]]:
            found |= terms
        return found
