"""From a gate to a step: the parts of the order that must be settled before the race."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from qiskit.circuit.library import PauliEvolutionGate

from ...arrays import Array, integers
from ...core.graph import Graph
from ...core.task import SearchBudget, Task
from ...formulas.choice.target import budgeted, settled, thinned_if_commuting
from ...formulas.evolution import Formula, Share, read_formula, to_step, without_idle_terms
from ...formulas.symmetry import bundles
from ...formulas.term_group import Step
from ...formulas.terms import PLUS
from ...options import Options
from ...solvers.beam.solver import Beam
from ..frames.partition import chunks
from ..frames.search import Subtasks, search_frames

# A small gate may stand in a circuit thousands of times.
_MOST_REMEMBERED_PAULIS = 10_000


def formula_of(
    gate: PauliEvolutionGate, options: Options, controls: int = 0, infidelity: float = 0.0, share: Share | None = None
) -> Formula:
    """A gate's formula, as free as the options allow.

    With a ``share`` of ``max_error``, it is ours to choose. Otherwise it lacks the terms that are within an infidelity
    of the identity.
    """
    formula = read_formula(gate, options.preserve_order, controls, once=share is not None)
    if share is None:
        formula = without_idle_terms(formula, infidelity)
    else:
        has_projectors = bool((formula.terms.paulis >= PLUS).any())
        formula = formula._replace(share=share, conserves=options.conserve, has_projectors=has_projectors)
        formula = thinned_if_commuting(formula)
    if not options.conserve or _is_fixed(formula):
        return formula
    formula = formula.expanded()
    paulis, labels = formula.terms.paulis, bundles(formula)
    # A bundle takes the turn that a free search gives to the first of its terms. Diagonal terms go before all.
    turns = np.full(len(labels), len(labels))
    np.minimum.at(turns, labels, np.where((paulis & 1).any(axis=1), _turns(paulis), -1))
    order = np.lexsort((labels, turns[labels], formula.groups))
    return formula.rearranged(order, np.cumsum(np.diff(labels[order], prepend=-1) != 0))


def with_fixed_order(formula: Formula) -> Formula:
    """The formula in an order that compiles well and depends on nothing but its terms; nor then do its sweeps."""
    formula = _in_fixed_order(formula)
    return settled(formula) if _is_open(formula) else formula


def _in_fixed_order(formula: Formula) -> Formula:
    if not _is_fixed(formula):
        order = np.lexsort((_turns(formula.terms.paulis), formula.groups))
        formula = formula.rearranged(order, np.arange(len(order)))
    return formula._replace(reversible=False)


def step_of(formula: Formula, wires: Sequence[int], gate: int = -1) -> Step:
    """Any formula on some wires, as that of the gate with some number."""
    if (formula.terms.paulis >= PLUS).any():
        # A projector's Paulis stay together: apart, they would act where the projector is zero.
        formula = _in_fixed_order(formula)._replace(reversible=formula.reversible)
    step = to_step(formula, wires, gate)
    return budgeted(step, formula, wires) if _is_open(formula) else step


def _is_open(formula: Formula) -> bool:
    return formula.share is not None and formula.choice is None


def _is_fixed(formula: Formula) -> bool:
    return bool(np.diff(formula.groups).all())


def _turns(codes: Array) -> Array:
    """When a quick search emits each term, projectors aside."""
    paulis = np.where(codes < PLUS, codes, 0).astype(np.uint8)
    search = _remembered_turns if paulis.size <= _MOST_REMEMBERED_PAULIS else _searched_turns
    return search(paulis.tobytes(), paulis.shape[1])


def _searched_turns(codes: bytes, width: int) -> Array:
    paulis = np.frombuffer(codes, np.uint8).reshape(-1, width)
    turns, terms = np.arange(len(paulis)), np.flatnonzero(paulis.any(axis=1))
    if len(terms):
        task = Task(paulis[terms], integers(len(terms)), Graph(paulis.shape[1]), closed=True)
        if program := search_frames(Subtasks(task, chunks), Beam(4), SearchBudget()):
            turns[terms[program.order]] = terms
    return turns


_remembered_turns = lru_cache(maxsize=256)(_searched_turns)
