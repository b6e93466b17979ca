"""Fix the order of a formula that is free to choose one, but only once."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.graph import Graph
from ..core.task import Budget, Task
from ..formulas.formula import Formula, to_step
from ..formulas.step import Step
from ..formulas.terms import PLUS, Terms
from ..kernels.jit import integers
from ..programs.program import ROW
from ..solvers.beam.solver import Beam
from .strategies.frames import Parts, search_frames
from .strategies.partition import chunks


def with_fixed_order(formula: Formula) -> Formula:
    """The formula in an order that compiles well and depends on nothing but its terms."""
    if formula.ordered:
        return formula
    letters, angles = formula.terms
    paulis = np.where(letters < PLUS, letters, 0).astype(np.uint8)
    order, rows = np.arange(len(paulis)), np.flatnonzero(paulis.any(axis=1))
    if len(rows):
        task = Task(paulis[rows], integers(len(rows)), Graph(paulis.shape[1]), closed=True)
        if program := search_frames(Parts(task, chunks), Beam(4), Budget()):
            emitted = program.ops[:, ROW]
            order[rows] = rows[emitted[emitted >= 0]]
    return Formula(Terms(letters[order], [angles[row] for row in order]), formula.passes, True)


def step_of(formula: Formula, wires: Sequence[int]) -> Step:
    """Any formula on some wires."""
    if formula.ordered or (formula.terms.letters < PLUS).all():
        return to_step(formula, wires)
    # A projector's Paulis stay together: apart, they would act where the projector is zero.
    return replace(to_step(with_fixed_order(formula), wires), reversible=True)
