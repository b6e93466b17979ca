"""A low estimate of the baseline's gates and waits. A circuit that is below it needs no trial run of the baseline.

The estimate is fitted to measurements, and is no proof.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...core import Graph, count_blockers, integers, linked_qubits, supports
from ...devices.device import Device
from ...devices.objectives import GatesAndWaits
from ...formulas import PLUS, Evolution, commute, typical_values
from ...programs import late_on_a_pair, start_times

# Qiskit may merge away a rotation that is this close, in radians, to a Clifford.
_NEARLY_CLIFFORD = 3e-4
_MOST_SPECIAL_SHARE = 0.1
# These figures are a sixth or more under the least that Qiskit reached on hundreds of inputs of many families.
# Only for a whole Gray code of two Paulis was it closer; there it has been up to 8% under the estimate.
# Ladders that follow each other cancel where their Paulis agree. Of the gates for the others, it keeps this share.
_SHARE_KEPT = 0.35
# All-to-all, in Clifford gates, it needs this share of a gate for each Pauli that changes between two terms, bar one.
_SHARE_OF_CHANGES = 0.55
# On a chip it adds this share, times the fraction of the ladders' links that cannot all be edges at once.
_SHARE_FOR_SWAPS = 3.8
# All-to-all it searches for a frame too, and needs these for a term whose place is fixed, or which is free to move.
_SEARCH_GATES_PER_TERM, _SEARCH_GATES_PER_FREE_TERM = 1.5, 0.5
# Small inputs have too much luck in them for any of that to hold.
_FEWEST_TERMS, _LUCKY_GATES = 8, 20
# Terms on pairs often tie, so their estimate has no margin, and serves only where a trial would take seconds.
# Swaps add the second figure times the fraction of pairs that are not edges; the third is room for a ragged edge.
_FEWEST_PAIR_TERMS, _PAIR_SHARE_FOR_SWAPS, _PAIR_SLACK = 2000, 0.25, 1.01
# Qiskit keeps terms on pairs in their given order, and so needs at least this share of the blocks that they make.
_SHARE_OF_BLOCKS, _MOST_BLOCKS = 0.85, 1_000_000


class _LiveTerms(NamedTuple):
    """A gate's distinct terms that Qiskit cannot simplify, in their order; and a key for all its terms."""

    evolution: Evolution
    paulis: np.ndarray
    key: bytes
    on_pairs: bool


def least_work(evolutions: Iterable[tuple[Evolution, Sequence[int]]], device: Device, reordered: bool) -> GatesAndWaits:
    """Return the estimate for a circuit, from the terms that Qiskit cannot simplify.

    Args:
        evolutions: The circuit's evolutions, each with its qubits.
        device: What they are for.
        reordered: Whether we are free to reorder their terms, which Qiskit is not.
    """
    gates = list(
        _live_terms(
            [(evolution, wires) for evolution, wires in evolutions if len(evolution.positions) >= _FEWEST_TERMS]
        )
    )
    in_blocks = _in_blocks([gate for gate in gates if gate.on_pairs], device)
    fewest = max(in_blocks.gates, _fewest_gates(gates, device, reordered), _one_block_for_each_pair(gates, device))
    return in_blocks._replace(gates=fewest)


def may_collapse(evolutions: Iterable[tuple[Evolution, Sequence[int]]]) -> bool:
    """Return whether many terms of some evolutions, each with its qubits, are Cliffords or are undone by other terms.

    Qiskit's optimisation loop can then remove most of a circuit, from the inside out, after its init stage.
    """
    if not (given := [_given_terms(evolution, wires)[1:] for evolution, wires in evolutions]):
        return False
    angles, keys = map(np.concatenate, zip(*given))
    terms = np.unique(keys, return_inverse=True)[1]
    is_special = _is_clifford(np.bincount(terms, angles))[terms] | _is_clifford(angles)
    return bool(is_special.sum() > _MOST_SPECIAL_SHARE * len(angles))


def _live_terms(evolutions: list[tuple[Evolution, Sequence[int]]]) -> Iterator[_LiveTerms]:
    if not (given := [_given_terms(evolution, wires) for evolution, wires in evolutions]):
        return
    # A term whose angles cancel over the whole circuit may vanish, as when a gate meets its inverse.
    names, inverse = np.unique(np.concatenate([keys for *_, keys in given]), return_inverse=True)
    vanishing = names[_is_clifford(np.bincount(inverse, np.concatenate([angles for _, angles, _ in given])))]
    for (evolution, _), (codes, angles, keys) in zip(evolutions, given):
        weights = np.count_nonzero(codes, axis=1)
        on_pairs = weights.max() == 2
        live = (weights > 2 * (not on_pairs)) & (codes < PLUS).all(axis=1) & ~np.isin(keys, vanishing)
        for weight in {abs(sweep.weight) for sweep in evolution.sweeps}:
            live &= ~_is_clifford(weight * angles)
        paulis = codes[live][np.sort(np.unique(keys[live], return_index=True)[1])]
        yield _LiveTerms(evolution, paulis, keys.tobytes(), on_pairs)


def _fewest_gates(gates: list[_LiveTerms], device: Device, reordered: bool) -> int:
    total, counted, graph = 0.0, set(), device.graph_for(0)
    for evolution, paulis, key, on_pairs in gates:
        if on_pairs and len(evolution.positions) < _FEWEST_PAIR_TERMS:
            continue
        free = commute(paulis := paulis[np.count_nonzero(paulis, axis=1) > 1])
        if len(paulis) < _FEWEST_TERMS or (free and key in counted):
            continue
        counted.add(key)
        if on_pairs:
            # Mirrored sweeps merge their outermost and their innermost blocks.
            once = _blocks(paulis, device)[1].sum() * (_PAIR_SLACK + _PAIR_SHARE_FOR_SWAPS * _far_links(paulis, graph))
            total += once * (1 if free else (len(evolution.sweeps) + 1) // 2)
            continue
        once = _fewest_in_ladders(paulis, device)
        if graph.complete:
            # A single frame may turn three terms for each qubit into rotations of one, as it does for a cluster model.
            fixed = max(len(paulis) - 3 * int(paulis.any(axis=0).sum()), 0) * (reordered and not free)
            once = min(once, _SEARCH_GATES_PER_TERM * fixed + _SEARCH_GATES_PER_FREE_TERM * (len(paulis) - fixed))
        total += once * (1 if free else len(evolution.sweeps))
    return max(int(total) - _LUCKY_GATES, 0)


def _one_block_for_each_pair(gates: list[_LiveTerms], device: Device) -> int:
    """On a chip, Qiskit cancels no gate between the blocks of two pairs. So one gate on pairs needs no margin."""
    if len(gates) != 1 or not gates[0].on_pairs or device.graph_for(0).complete:
        return 0
    paulis = gates[0].paulis[np.count_nonzero(gates[0].paulis, axis=1) == 2]
    return int(_blocks(paulis, device)[1].sum()) if len(paulis) else 0


def _in_blocks(gates: list[_LiveTerms], device: Device) -> GatesAndWaits:
    """The blocks of terms on pairs in their given order, less those that might merge with the last on their pair."""
    if device.graph_for(0).complete or len({gate.key for gate in gates}) != 1:
        return GatesAndWaits(0, 0)
    paulis = min((gate.paulis for gate in gates), key=len)
    # A term that commutes with all others merges with itself across the steps.
    order = np.arange(len(paulis))
    blocked = count_blockers(paulis, order) + count_blockers(paulis[::-1], order)[::-1] > 0
    paulis = paulis[blocked & (np.count_nonzero(paulis, axis=1) == 2)]
    if not len(paulis):
        return GatesAndWaits(0, 0)
    pairs, costs = _blocks(paulis, device)
    sweeps = sum(len(f.sweeps) if f.mirrored else sum(not sweep.backwards for sweep in f.sweeps) for f, *_ in gates)
    sweeps = min(sweeps, _MOST_BLOCKS // len(pairs) + 1)
    pairs, costs = np.tile(pairs, (sweeps, 1))[::-1], np.tile(costs, sweeps)[::-1].copy()
    costs[late_on_a_pair(pairs, 1)] = 0
    first = integers(paulis.shape[1])
    np.maximum.at(first, pairs, (start_times(len(first), pairs, costs) + costs)[:, None])
    gates_kept, waits = _SHARE_OF_BLOCKS * np.array([costs.sum(), first.sum() - 2 * costs.sum()])
    return GatesAndWaits(max(int(gates_kept) - _LUCKY_GATES, 0), float(waits) if gates_kept > _LUCKY_GATES else 0.0)


def _fewest_in_ladders(paulis: np.ndarray, device: Device) -> float:
    graph, before, after = device.graph_for(0), paulis[:-1], paulis[1:]
    kept = before != after
    if not graph.complete:
        # A chain of CX cancels against the next only from its end up to the first Pauli that differs.
        kept = np.logical_or.accumulate(kept[:, ::-1], axis=1)[:, ::-1]
    # The two ladders' roots need no gate.
    gates = np.maximum(sum(np.count_nonzero(kept & (side != 0), axis=1) for side in (before, after)) - 2, 1).sum()
    fewest = gates * (_SHARE_KEPT + _SHARE_FOR_SWAPS * _far_links(paulis, graph))
    if graph.complete and device.pair_gate is None:
        fewest = max(fewest, _SHARE_OF_CHANGES * np.maximum(np.count_nonzero(kept, axis=1) - 1, 1).sum())
    return float(fewest)


def _blocks(paulis: np.ndarray, device: Device) -> tuple[np.ndarray, np.ndarray]:
    """Each pair in the order of its first term, and its gates: one for as many terms as differ in both Paulis."""
    terms, physical_qubits = supports(paulis)
    _, first, pair = np.unique(
        physical_qubits[::2] * paulis.shape[1] + physical_qubits[1::2], return_index=True, return_inverse=True
    )
    has = np.zeros((len(first), 3, 3), bool)
    has[pair, *(paulis[terms, physical_qubits].reshape(-1, 2).T - 1)] = True
    gates = np.max([has[:, range(3), matching].sum(axis=1) for matching in permutations(range(3))], axis=0)
    if not (device.graph_for(0).complete or device.pair_gate):
        gates = np.maximum(gates, 2)
    return physical_qubits.reshape(-1, 2)[np.sort(first)], gates[np.argsort(first)]


def _far_links(paulis: np.ndarray, graph: Graph) -> float:
    """The fraction of the ladders' links that are beyond each qubit's most used, for which it has edges."""
    if graph.complete:
        return 0.0
    links = linked_qubits(paulis)
    uses = np.sort((links + links.T).toarray(), axis=1)
    return float(1 - uses[:, -np.diff(graph.starts).max(initial=1) :].sum() / uses.sum())


def _given_terms(evolution: Evolution, wires: Sequence[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The Paulis and angles in the given order, and a hash of each term on its wires."""
    order = np.argsort(evolution.positions, kind="stable")
    paulis, angles = evolution.terms.paulis[order], typical_values(evolution.terms.factors)[order]
    terms, columns = supports(paulis)
    parts = np.sin(16.0 * np.array(wires)[columns] + paulis[terms, columns]) * 2.0**40
    return paulis, angles, np.bincount(terms, np.rint(parts), len(paulis))


def _is_clifford(angles: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(np.sin(2 * angles)) < 2 * _NEARLY_CLIFFORD)
