"""A circuit whose two-qubit gates are settled, and whose angles are to be fitted."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import TERM
from ..formulas import RotationSequence, bundles_of
from ..programs import Program, ProgramSweep, join


class Ansatz(NamedTuple):
    """Sweeps in which each rotation has an angle of its own. They fall into equal slices, which share their angles.

    Attributes:
        paulis: The Paulis that it rotates about, on the operator's qubits. The operator's own terms come first.
        sweeps: The sweeps of all slices. Their ``terms`` index ``paulis``.
        orders: For each sweep of one slice, the indices of its terms that have a rotation, in the order of those.
        angles: The angles of one slice's rotations. At first they make it a product formula.
        ties: For each of those rotations, the index of the first one that it must stay in proportion to.
    """

    paulis: np.ndarray
    sweeps: Sequence[ProgramSweep]
    orders: Sequence[np.ndarray]
    angles: np.ndarray
    ties: np.ndarray

    @staticmethod
    def of_sweeps(paulis: np.ndarray, sweeps: Sequence[ProgramSweep], slices: int, conserve: bool) -> "Ansatz":
        """Return the ansatz that has just the rotations of a product formula.

        Args:
            paulis: The operator's terms.
            sweeps: The formula, whose factors are its angles.
            slices: The number of equal parts that those fall into.
            conserve: Whether, within a sweep, the angles of each bundle of terms must stay in proportion.
        """
        bundles = bundles_of(paulis) if conserve else np.arange(len(paulis))
        first = sweeps[: len(sweeps) // slices]
        orders = [each.program.order if len(each.program.ops) else np.arange(len(each.terms)) for each in first]
        orders = [order[each.factors[order] != 0] for each, order in zip(first, orders)]
        terms = np.concatenate([each.terms[order] for each, order in zip(first, orders)])
        angles = np.concatenate([each.factors[order] for each, order in zip(first, orders)])
        numbers = np.repeat(np.arange(len(first)), [len(order) for order in orders])
        return Ansatz(paulis, sweeps, orders, angles, firsts_of(bundles[terms] * len(first) + numbers))

    @staticmethod
    def of_program(paulis: np.ndarray, program: Program, slices: int, ties: np.ndarray | None = None) -> "Ansatz":
        """Return the ansatz that runs one program in each slice.

        Args:
            paulis: The program's terms.
            program: The program, whose scales are the angles to start from.
            slices: How often it runs.
            ties: As the attribute. By default each angle is free.
        """
        is_rotation, terms, ops = program.ops[:, TERM] >= 0, program.order, program.ops.copy()
        ops[is_rotation, TERM] = order = np.arange(len(terms))
        sweep = ProgramSweep(replace(program, ops=ops, scales=np.ones(len(ops))), terms, np.ones(len(terms)), order[:0])
        angles = program.scales[is_rotation]
        return Ansatz(paulis, [sweep] * slices, [order], angles, order if ties is None else ties)

    @property
    def slices(self) -> int:
        """How often the same angles run."""
        return len(self.sweeps) // len(self.orders)

    @property
    def has_ties(self) -> bool:
        """Whether any two of its angles must stay in proportion."""
        return bool((self.ties != np.arange(len(self.ties))).any())

    @property
    def rotations(self) -> RotationSequence:
        """Its rotations."""
        terms = np.concatenate([sweep.terms[order] for sweep, order in zip(self.sweeps, self.orders)])
        return RotationSequence(self.paulis, terms, self.angles, self.slices)

    def bound(self) -> list[ProgramSweep]:
        """Return its sweeps with their angles as their factors."""
        factors = [np.zeros(len(sweep.terms)) for sweep in self.sweeps[: len(self.orders)]]
        ends = np.cumsum([len(order) for order in self.orders])
        for own, order, angles in zip(factors, self.orders, np.split(self.angles, ends)):
            own[order] = angles
        return [sweep._replace(factors=own) for sweep, own in zip(self.sweeps, factors * self.slices)]

    def program(self) -> Program:
        """Return all of it as one program, whose scales are its angles."""
        return join(self.bound(), len(self.paulis))[0]


def firsts_of(labels: np.ndarray) -> np.ndarray:
    """Return for each of some integers the index of the first that is equal to it."""
    _, firsts, kinds = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(firsts[kinds])
