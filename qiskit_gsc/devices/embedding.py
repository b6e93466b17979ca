"""Find the physical qubits of a device on which a pattern of gates fails least often.

A beam search adds one wire at a time, next to those that it interacts with. A partial layout is judged by its faults so
far, plus those of the best qubits that it can still reach; so a long chain does not run into a dead end.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core import SearchBudget, integers, match, to_rustworkx
from ..core.qubit_sets import add_first_marked, as_words, spread_fronts
from .calibration import ANYWHERE, ResourceUsage
from .device import Device

# Of one state and one wire: in all, and for each qubit of the device.
_WORK, _WORK_PER_QUBIT = 400, 12
_MOST_WORK = 1e9
# The narrowest beam, without bends and with them; and the widest.
_NARROWEST, _WIDEST = (32, 384), 4096
# A cycle is steered towards closing once so few of its wires are left.
_MOST_WIRES_AHEAD = 64
# How far dead ends are followed; and how far free qubits are, past which all are taken to be in reach.
_LONGEST_DEAD_END, _FURTHEST_SIGHT = 6, 64
# Wires times qubits. Time and memory grow with that.
_LARGEST_PROBLEM = 2_000_000
# A wire for which only a dead end is in sight counts as so many on a typical qubit.
_SHORTAGE = 3
_SAMPLED_WIRES = 32
_MATCHING_CALLS = 30_000
# A bend costs this multiple of its pair's gates. States with up to so many are kept beside those with fewer.
_BEND_GATES, _MOST_BENDS_APART = 2.0, 6


class _Insertion(NamedTuple):
    """How a wire joins those before it, all of which are named by their ranks in the order of insertion.

    Attributes:
        wire: The wire.
        partners: Those that it interacts with, and how often.
        parent: The partner that it is put next to, or -1.
        via: The parent of that, or -1.
        ahead: Those that it is linked to through later wires, and by how many edges.
        open: Those, itself included, that have a partner still to come.
        left: The wires of its connected part that are still to come.
    """

    wire: int
    partners: dict[int, int]
    parent: int
    via: int
    ahead: dict[int, int]
    open: list[int]
    left: list[int]


def embed(device: Device, usage: ResourceUsage, budget: SearchBudget, bends: bool = False) -> np.ndarray | None:
    """Search for the layout with the fewest expected faults that has every interacting pair on an edge.

    Args:
        device: The device.
        usage: What the circuit asks of its wires.
        budget: The work, which sets the width of the beam.
        bends: Whether a wire may also hang off the side of a chain, one swap away from its next partner.

    Returns:
        A physical qubit for each wire, or ``None`` if the search finds no such layout.
    """
    graph, noise, width = device.graph_for(0), device.calibration, len(usage.waits)
    if width * graph.size > _LARGEST_PROBLEM:
        return None
    partners: list[dict[int, int]] = [{} for _ in range(width)]
    for (a, b), uses in zip(usage.pairs.tolist(), usage.uses.tolist()):
        partners[a][b] = partners[b][a] = uses
    costs = np.outer(usage.waits, noise.waits[graph.origins]) + np.outer(usage.readouts, noise.readouts[graph.origins])
    costs[:, list(device.faulty)] += 1 + usage.uses.sum()
    insertions = list(_insertions(partners))
    breadth = min(budget.work, _MOST_WORK) / max(len(insertions), 1) / (_WORK + _WORK_PER_QUBIT * graph.size)
    beam = _PartialLayouts(device, costs, partners, int(np.clip(breadth, _NARROWEST[bends], _WIDEST)), bends)
    for insertion in insertions:
        if budget.expired or not beam.add(insertion):
            return None
    placed, free = np.full(width, ANYWHERE), beam.free[:-1, 0].copy()
    placed[[insertion.wire for insertion in insertions]] = beam.qubits[:, 0]
    for wire in sorted(np.flatnonzero(placed == ANYWHERE).tolist(), key=lambda wire: -costs[wire].mean()):
        placed[wire] = np.where(free, costs[wire], np.inf).argmin()
        free[placed[wire]] = False
    return placed


def can_embed(device: Device, pairs: np.ndarray) -> bool:
    """Return whether a quick search finds a layout that has each of some distinct pairs of wires on an edge."""
    wires, ends = np.unique(pairs, return_inverse=True)
    graph, ends = device.graph_for(len(wires)), ends.reshape(-1, 2)
    if graph.complete or not len(pairs):
        return True
    if len(wires) > graph.size or np.bincount(ends.ravel()).max() > np.diff(graph.starts).max():
        return False
    wanted, chip = to_rustworkx(len(wires), ends), to_rustworkx(graph.size, graph.edges)
    if any(match(wanted, chip, _MATCHING_CALLS, in_order) is not None for in_order in (False, True)):
        return True
    return embed(device, ResourceUsage.typical(ends, len(wires)), SearchBudget()) is not None


def _insertions(partners: list[dict[int, int]]) -> Iterator[_Insertion]:
    """Part by part, the largest first. The next wire is that with the most partners placed."""
    parts, seen = [], set[int]()
    for wire, own in enumerate(partners):
        if own and wire not in seen:
            parts.append(list(_distances(partners, wire, {})))
            seen.update(parts[-1])
    rank_of: dict[int, int] = {}
    parents: dict[int, int] = {}
    for part in sorted(parts, key=len, reverse=True):
        waiting, left, open_wires = {part[-1]: 0}, dict.fromkeys(part), list[int]()
        # A ring grows at one end, so that its bends all face one way, and their swaps fall into one layer.
        is_ring = all(len(partners[wire]) == 2 for wire in part)
        while waiting:
            del waiting[wire := max(reversed(waiting) if is_ring else waiting, key=waiting.__getitem__)], left[wire]
            near = _distances(partners, wire, rank_of, _MOST_WIRES_AHEAD) if len(open_wires) > 1 else {}
            ahead = {rank_of[other]: steps for other, steps in near.items() if other in rank_of and steps > 1}
            placed = {rank_of[other]: uses for other, uses in partners[wire].items() if other in rank_of}
            parents[len(rank_of)], rank_of[wire] = (max if is_ring else min)(placed, default=-1), len(rank_of)
            waiting |= {other: waiting.get(other, 0) + 1 for other in partners[wire] if other in left}
            open_wires = [other for other in (*open_wires, wire) if not left.keys().isdisjoint(partners[other])]
            via = parents.get(parent := parents[rank_of[wire]], -1)
            yield _Insertion(wire, placed, parent, via, ahead, [rank_of[other] for other in open_wires], list(left))


def _distances(
    partners: list[dict[int, int]], source: int, ends: dict[int, int], most: float = np.inf
) -> dict[int, int]:
    """From one wire to the nearest others, by paths that stop at any of some ends."""
    found, queue = {source: 0}, [source]
    for wire in queue:
        for other in partners[wire] if wire not in ends and len(found) < most else ():
            if other not in found:
                found[other] = found[wire] + 1
                queue.append(other)
    return found


class _PartialLayouts:
    """The beam of partial layouts, the best first.

    Arrays are indexed by the state last, and have one qubit that is none.

    Attributes:
        qubits: The physical qubit of each wire so far, by its rank.
        free: Whether each physical qubit is unused.
    """

    def __init__(
        self, device: Device, costs: np.ndarray, partners: list[dict[int, int]], breadth: int, bends: bool
    ) -> None:
        self._graph = graph = device.graph_for(0)
        self._may_bend = bends
        adjacent = graph.distances == 1
        self._degrees, self._costs, self._partners, self._breadth = adjacent.sum(axis=1), costs, partners, breadth
        self._around = np.argsort(~adjacent, axis=1, kind="stable")[:, : max(self._degrees.max(), 1)].copy()
        self._around[np.arange(self._around.shape[1]) >= self._degrees[:, None]] = graph.size
        self._gates = np.where(adjacent, device.calibration.gates[: graph.size, : graph.size], np.inf)
        # A wire's share of its gates is taken to be on the two best edges of its qubit.
        best_edges = np.sort(self._gates, axis=1)[:, :2]
        best_edges = np.where(np.isinf(best_edges), best_edges[:, :1], best_edges).mean(axis=1)
        self._hopes = costs + np.outer([max(sum(own.values()), 1) / 2 for own in partners], np.minimum(best_edges, 1))
        even = graph.distances[graph.parts, np.arange(graph.size)] % 2 == 0
        bipartite = not (adjacent & (even == even[:, None])).any()
        self._halves = [even, ~even] if bipartite else [np.ones(graph.size, bool)]
        self._hashes = np.random.default_rng(0).integers(1 << 62, size=(2, graph.size))
        self.qubits, self.free = integers(0, 1), (np.arange(graph.size + 1) < graph.size)[:, None]
        self._faults, self._keys, self._bends = np.zeros(1), integers(1), integers(1)

    def add(self, insertion: _Insertion) -> bool:
        """Place one more wire, if any state has room for it."""
        ways = range(1 + (self._may_bend and insertion.via >= 0))
        states, qubits, faults, bends = map(np.concatenate, zip(*(self._children(insertion, bent) for bent in ways)))
        order = np.argsort(faults, kind="stable")[: 8 * self._breadth]
        states, qubits, faults, bends = states[order], qubits[order], faults[order], bends[order]
        ends = np.array([self.qubits[t, states] if t < len(self.qubits) else qubits for t in insertion.open], np.int64)
        ends, keys = ends.reshape(len(insertion.open), len(qubits)), self._keys[states] ^ self._hashes[0, qubits]
        # States that have the same qubits, and the same ones open, have the same future.
        futures = keys + (2 * np.arange(len(ends)) + 1) @ self._hashes[1, ends]
        kept = np.sort(np.unique(futures, return_index=True)[1])
        free = np.take(self.free, states[kept], axis=1)
        free[qubits[kept], np.arange(len(kept))] = False
        outlook = faults[kept] + (
            self._faults_ahead(insertion, free, ends[:, kept]) if insertion.left and len(kept) else 0
        )
        chosen = _varied(np.argsort(outlook, kind="stable")[: np.isfinite(outlook).sum()], qubits[kept])
        chosen = _varied(chosen, np.minimum(bends[kept], _MOST_BENDS_APART))[: self._breadth]
        kept = kept[chosen]
        self.qubits, self.free = np.vstack([self.qubits[:, states[kept]], qubits[kept]]), np.take(free, chosen, axis=1)
        self._faults, self._keys, self._bends = faults[kept], keys[kept], bends[kept]
        return len(kept) > 0

    def _children(self, insertion: _Insertion, bent: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The state, the new qubit, the faults and the bends of each way to go on."""
        if insertion.partners:
            options = self._around[self.qubits[insertion.via if bent else insertion.parent]]
            states, choices = np.nonzero(self.free[options, np.arange(len(options))[:, None]])
            qubits = options[states, choices]
        else:
            qubits, states = np.nonzero(self.free[:, : max(4 * self._breadth // self._graph.size, 1)])
        faults = self._faults[states] + self._costs[insertion.wire, qubits]
        for other, uses in insertion.partners.items():
            theirs = self.qubits[other, states]
            if bent and other == insertion.parent:
                faults += _BEND_GATES * uses * self._gates[theirs, self.qubits[insertion.via, states]]
                theirs = self.qubits[insertion.via, states]
            faults += uses * self._gates[theirs, qubits]
        fits = np.isfinite(faults) & (self._degrees[qubits] >= len(self._partners[insertion.wire]) - self._may_bend)
        for other, steps in insertion.ahead.items():
            fits &= self._graph.distances[self.qubits[other, states], qubits] <= steps + self._may_bend
        return states[fits], qubits[fits], faults[fits], self._bends[states[fits]] + bent

    def _faults_ahead(self, insertion: _Insertion, free: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Those of the best free qubits that each state can still use; infinite if it cannot reach enough."""
        marks, count = np.zeros(free.shape, bool), free.shape[1]
        marks[ends, np.arange(count)] = True
        # One bit stands for each state.
        open_qubits, vacant = (as_words(bits) for bits in (marks, free))
        reached = self._reachable(open_qubits, vacant, len(insertion.left))
        counts, total = np.zeros((2, count))
        add_first_marked(reached, np.arange(len(reached)), np.ones(len(reached)), len(insertion.left), counts, total)
        total = np.where(counts >= len(insertion.left), 0.0, np.inf)
        if sum(len(self._partners[wire]) == 1 for wire in insertion.left) < 2:
            reached = self._without_dead_ends(open_qubits, reached)
        hopes = self._hopes[insertion.left[:: len(insertion.left) // _SAMPLED_WIRES + 1]].mean(axis=0)
        order, needed = np.argsort(hopes, kind="stable"), len(insertion.left) // len(self._halves)
        # Neighbours are in opposite halves of a bipartite device, so the smaller half limits a chain.
        for qubits in (order[half[order]] for half in self._halves):
            add_first_marked(reached, qubits, hopes, needed, counts := np.zeros(count), total)
            total += (needed - counts) * _SHORTAGE * hopes[order[len(order) // 2]]
        return total

    def _reachable(self, front: np.ndarray, vacant: np.ndarray, steps: int) -> np.ndarray:
        front, unseen = front.copy(), vacant.copy()
        spread_fronts(front, front.copy(), unseen, self._around, min(steps, _FURTHEST_SIGHT))
        unfinished = np.bitwise_or.reduce(front, axis=0) * (steps > _FURTHEST_SIGHT)
        return np.asarray(vacant & (~unseen | unfinished))

    def _without_dead_ends(self, open_qubits: np.ndarray, qubits: np.ndarray) -> np.ndarray:
        for _ in range(_LONGEST_DEAD_END):
            one, two = integers(2, *qubits[:-1].shape)
            for neighbour in (qubits | open_qubits)[self._around.T]:
                two |= one & neighbour
                one |= neighbour
            if not (qubits[:-1] & ~two).any():
                break
            qubits[:-1] &= two
        return qubits


def _varied(order: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Some states, the best first, reordered so that each kind has its turn before any has a second."""
    by_kind, ranks = np.argsort(kinds[order], kind="stable"), integers(len(order))
    grouped = kinds[order][by_kind]
    ranks[by_kind] = np.arange(len(order)) - np.searchsorted(grouped, grouped)
    return np.asarray(order[np.argsort(ranks, kind="stable")])
