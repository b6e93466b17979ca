"""A low estimate of stock Qiskit's two-qubit gates. A circuit that is below it needs no comparison."""

from collections.abc import Iterable, Sequence
from itertools import permutations

import numpy as np

from ...core.graph import Graph
from ...core.supports import linked_sites, supports
from ...devices.device import Device
from ...formulas.angles import typical_values
from ...formulas.formula import Formula
from ...formulas.reordering import commute
from ...formulas.terms import PLUS
from ...kernels.jit import Array

# Qiskit may merge away a rotation that is this close, in radians, to a Clifford.
_NEARLY_CLIFFORD = 3e-4
# These figures are a sixth or more under the least that Qiskit reached on hundreds of inputs of many families.
# Ladders that follow each other cancel where their letters agree. Of the gates for the others, it keeps this share.
_SHARE_KEPT = 0.35
# On a chip it adds this share, times the fraction of the ladders' links that cannot all be edges at once.
_SHARE_FOR_SWAPS = 3.8
# All-to-all it searches for a frame too, and needs these for a term whose place is fixed, or which is free to move.
_SEARCH_GATES_PER_TERM, _SEARCH_GATES_PER_FREE_TERM = 1.5, 0.5
# Small inputs have too much luck in them for any of that to hold.
_FEWEST_TERMS, _LUCKY_GATES = 8, 20
# Terms on pairs often tie, so their estimate has no margin, and serves only where a trial would take seconds.
# Swaps add the second figure times the fraction of pairs that are not edges; the third is room for a ragged edge.
_FEWEST_PAIR_TERMS, _PAIR_SHARE_FOR_SWAPS, _PAIR_SLACK = 2000, 0.25, 1.01


def fewest_gates(formulas: Iterable[tuple[Formula, Sequence[int]]], device: Device, reordered: bool) -> int:
    """The estimate, from the terms that Qiskit cannot simplify.

    Args:
        formulas: Those of a circuit's gates, with their wires.
        device: What they are for.
        reordered: Whether we are free to reorder, which Qiskit is not.
    """
    gates = [(f, *_given_terms(f, wires)) for f, wires in formulas if len(f.ranks) >= _FEWEST_TERMS]
    if not gates:
        return 0
    # A term whose angles cancel over the whole circuit may vanish, as when a gate meets its inverse.
    names, inverse = np.unique(np.concatenate([keys for *_, keys in gates]), return_inverse=True)
    vanishing = names[_is_clifford(np.bincount(inverse, np.concatenate([angles for _, _, angles, _ in gates])))]
    total, counted, graph = 0.0, set(), device.graph_for(0)
    for formula, letters, angles, keys in gates:
        weights = np.count_nonzero(letters, axis=1)
        on_pairs = weights.max() == 2 and len(weights) >= _FEWEST_PAIR_TERMS
        live = (weights > 2 - on_pairs) & (letters < PLUS).all(axis=1) & ~np.isin(keys, vanishing)
        for factor in {abs(factor) for _, factor in formula.passes}:
            live &= ~_is_clifford(factor * angles)
        paulis = letters[live][np.sort(np.unique(keys[live], return_index=True)[1])]
        free = commute(paulis)
        if len(paulis) < _FEWEST_TERMS or (free and keys.tobytes() in counted):
            continue
        counted.add(keys.tobytes())
        if on_pairs:
            # Mirrored passes merge their outermost and their innermost blocks.
            total += _fewest_on_pairs(paulis, device) * (1 if free else (len(formula.passes) + 1) // 2)
            continue
        once = _fewest_in_ladders(paulis, graph)
        if graph.complete:
            per_term = _SEARCH_GATES_PER_TERM if reordered and not free else _SEARCH_GATES_PER_FREE_TERM
            once = min(once, per_term * len(paulis))
        total += once * (1 if free else len(formula.passes))
    return max(int(total) - _LUCKY_GATES, 0)


def _fewest_in_ladders(paulis: Array, graph: Graph) -> float:
    before, after = paulis[:-1], paulis[1:]
    kept = before != after
    if not graph.complete:
        # A chain of CX cancels against the next only from its end up to the first letter that differs.
        kept = np.logical_or.accumulate(kept[:, ::-1], axis=1)[:, ::-1]
    # The two ladders' roots need no gate.
    gates = np.maximum(sum(np.count_nonzero(kept & (side != 0), axis=1) for side in (before, after)) - 2, 1).sum()
    return float(gates * (_SHARE_KEPT + _SHARE_FOR_SWAPS * _far_links(paulis, graph)))


def _fewest_on_pairs(paulis: Array, device: Device) -> float:
    """The terms on a pair need a gate each for as many of them as differ in both letters."""
    (rows, sites), graph = supports(paulis), device.graph_for(0)
    _, pair = np.unique(sites[::2] * paulis.shape[1] + sites[1::2], return_inverse=True)
    has = np.zeros((pair.max() + 1, 3, 3), bool)
    has[pair, *(paulis[rows, sites].reshape(-1, 2).T - 1)] = True
    gates = np.max([has[:, range(3), matching].sum(axis=1) for matching in permutations(range(3))], axis=0)
    if not (graph.complete or device.pair_gate):
        gates = np.maximum(gates, 2)
    return float(gates.sum() * (_PAIR_SLACK + _PAIR_SHARE_FOR_SWAPS * _far_links(paulis, graph)))


def _far_links(paulis: Array, graph: Graph) -> float:
    """The fraction of the ladders' links that are beyond each qubit's most used, for which it has edges."""
    if graph.complete:
        return 0.0
    links = linked_sites(paulis)
    uses = np.sort((links + links.T).toarray(), axis=1)
    return float(1 - uses[:, -np.diff(graph.starts).max(initial=1) :].sum() / uses.sum())


def _given_terms(formula: Formula, wires: Sequence[int]) -> tuple[Array, Array, Array]:
    """The letters and angles in the given order, and a hash of each term on its wires."""
    order = np.argsort(formula.ranks, kind="stable")
    letters, angles = formula.terms.letters[order], typical_values(formula.terms.factors)[order]
    rows, columns = supports(letters)
    parts = np.sin(16.0 * np.array(wires)[columns] + letters[rows, columns]) * 2.0**40
    return letters, angles, np.bincount(rows, np.rint(parts), len(letters))


def _is_clifford(angles: Array) -> Array:
    return np.asarray(np.abs(np.sin(2 * angles)) < 2 * _NEARLY_CLIFFORD)
