"""A program: Clifford moves, and the rotations between them, before they are written as Qiskit's gates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core import (
    BY_IMAGES,
    COLUMNS,
    FIRST_LOCAL,
    GATE,
    INVERSES,
    NEGATIVE,
    TERM,
    A,
    B,
    Tableau,
    count_blockers,
    emit,
    frame_paulis,
    integers,
    pack,
    unpack,
)


class UnresolvedError(ValueError, RuntimeError):
    """A solver's moves are no solution: they leave a term pending, or the frame open."""


@dataclass(frozen=True, eq=False)
class Program:
    """A product of Pauli rotations, followed by a permutation of the qubits.

    It holds no angles, so that it can be reused.

    Attributes:
        ops: ``[operation, column]``, the first applied first. The columns are described in :mod:`.emission`.
        scales: For each operation that is a rotation, the factor on its term's angle.
        signs: For each rotation, -1 if the moves so far have turned its term into minus its axis, and otherwise 1.
        final: The qubit on which the state that starts on each qubit ends.
    """

    ops: np.ndarray
    scales: np.ndarray
    signs: np.ndarray
    final: np.ndarray

    @staticmethod
    def empty(size: int) -> "Program":
        """Return the identity on ``size`` qubits."""
        return Program(integers(0, COLUMNS), np.zeros(0), integers(0), np.arange(size))

    @property
    def count(self) -> int:
        """The number of two-qubit gates."""
        return int(np.count_nonzero(self.ops[:, A] != self.ops[:, B]))

    @property
    def order(self) -> np.ndarray:
        """The term of each rotation in turn."""
        return np.asarray(self.ops[self.ops[:, TERM] >= 0, TERM])

    def rotations(self, angles: Sequence[Any]) -> tuple[list[int], list[Any]]:
        """Return the term and the angle of each rotation in turn, given the angle of each term."""
        is_rotation = self.ops[:, TERM] >= 0
        terms, scales = self.ops[is_rotation, TERM].tolist(), self.scales[is_rotation].tolist()
        return terms, [angles[term] if scale == 1 else scale * angles[term] for term, scale in zip(terms, scales)]

    def select(self, indices: np.ndarray) -> "Program":
        """Return a program of the operations that have some indices, in that order, with the same final permutation."""
        return Program(np.take(self.ops, indices, axis=0), self.scales[indices], self.signs[indices], self.final)

    def scaled(self, factors: np.ndarray) -> "Program":
        """Return it with the scale of each rotation multiplied by a factor for its term."""
        return replace(self, scales=self.scales * np.append(factors, 1.0)[self.ops[:, TERM]])

    def mirrored(self) -> "Program":
        """Return the same rotations in the opposite order, which take the qubits back from where they end."""
        mirror = self.select(np.arange(len(self.ops))[::-1])
        ops = mirror.ops
        local = (ops[:, TERM] < 0) & (ops[:, GATE] >= FIRST_LOCAL)
        ops[local, GATE] = FIRST_LOCAL + INVERSES[ops[local, GATE] - FIRST_LOCAL]
        return replace(mirror, final=np.argsort(self.final))

    def embedded(self, size: int, qubits: np.ndarray, terms: np.ndarray) -> "Program":
        """Return it as a part of a larger program.

        Args:
            size: The number of qubits there.
            qubits: What each of its qubits is called there.
            terms: What each of its terms is called there.
        """
        ops, final = self.ops.copy(), np.arange(size)
        ops[:, :GATE] = qubits[ops[:, :GATE]]
        ops[:, TERM] = np.append(terms, -1)[ops[:, TERM]]
        final[qubits] = qubits[self.final]
        return replace(self, ops=ops, final=final)


def concatenate(programs: Sequence[Program]) -> Program:
    """Return programs on the same qubits, one after another.

    Each must be written for where the last leaves the qubits.
    """
    final = programs[0].final
    for program in programs[1:]:
        final = program.final[final]
    parts = zip(*((program.ops, program.scales, program.signs) for program in programs))
    ops, scales, signs = (np.concatenate(part) for part in parts)
    return Program(ops, scales, signs, final)


def retraced(moves: np.ndarray) -> np.ndarray:
    """Return some moves and then their inverse, which closes any frame."""
    a, b, gates = unpack(moves[::-1])
    undone = np.where(gates < FIRST_LOCAL, gates, FIRST_LOCAL + INVERSES[gates - FIRST_LOCAL])
    return np.concatenate([moves, pack(a, b, undone)])


def replay(paulis: np.ndarray, groups: np.ndarray, moves: np.ndarray) -> Program:
    """Make a program of a solver's moves: follow them with signs, and emit each term as soon as it is native and ready.

    Args:
        paulis: The terms.
        groups: Their precedence, as in a :class:`.Task`.
        moves: The moves, which must end by closing the frame up to one-qubit gates and a permutation.

    Raises:
        UnresolvedError: If the moves leave a term pending or the frame open.
    """
    pending, size = paulis.shape
    tableau = Tableau(np.concatenate([paulis, frame_paulis(size)]))
    ops, signs = emit(tableau, groups, count_blockers(paulis, groups), moves)
    if len(ops) < len(moves) + pending or (tableau.weights[pending:] != 1).any():
        raise UnresolvedError("the moves do not resolve every term and undo themselves")
    frame = tableau.paulis(pending)
    final = frame[::3].argmax(axis=1)
    images = frame.max(axis=1) + NEGATIVE * tableau.negative[pending:]
    undo = FIRST_LOCAL + INVERSES[BY_IMAGES[images[::3], images[1::3]]]
    tail = np.stack([final, final, undo, np.full(size, -1)], axis=1)[undo != FIRST_LOCAL]
    ops = np.concatenate([ops, tail])
    return Program(ops, np.ones(len(ops)), np.append(signs, integers(len(tail))), final)
