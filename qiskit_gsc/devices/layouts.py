"""Choose the part of a device to use, and which qubit starts where."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np
import rustworkx
from scipy import sparse
from scipy.sparse import csgraph

from ..core import (
    UNREACHABLE,
    Graph,
    SearchBudget,
    caterpillar,
    integers,
    links_of,
    match,
    path_through,
    supports,
    to_rustworkx,
)
from ..formulas import TermGroup
from ..solvers.workers import Workers
from .calibration import ResourceUsage
from .device import Device
from .embedding import embed
from .layout_annealing import anneal
from .spare_qubits import longer_rings, spare_qubits

_LARGEST_CLIQUE = 16
# An edge with so many times the typical error may be worth going round, even by swaps.
_POOR_EDGE = 25
# Of VF2. Where there is noise to go by, the beam search does better than many more would.
_FEWEST_CALLS, _MOST_CALLS, _WORK_PER_CALL = 30_000, 1_000_000, 2000
# Where each qubit has few partners, the layout decides most of the swaps, and uneven noise makes it hard to find.
_MOST_SPARSE_PARTNERS, _MORE_WORK_ON_NOISE = 6, 6
# For each qubit. Heavy-hex has 1.2 at most, and a square lattice nearly 2.
_MOST_EDGES_FOR_LINES = 1.3
_REGIONS: WeakKeyDictionary[Device, dict[int, np.ndarray]] = WeakKeyDictionary()
# Pairs of columns, and a weight for each.
_Weights = tuple[np.ndarray, np.ndarray, np.ndarray]


def interactions(groups: Sequence[TermGroup], width: int) -> sparse.csr_array:
    """Return a matrix of how much it matters to some term groups that each two of ``width`` wires are close."""
    by_shape = {group.shape: group.paulis for group in groups}
    return _on_wires(groups, {shape: _pair_weights(paulis) for shape, paulis in by_shape.items()}, width)


def chains(groups: Sequence[TermGroup], width: int) -> sparse.csr_array:
    """Return a matrix of the pairs of wires which, if all are adjacent, connect every term of some groups."""
    by_shape = {group.shape: group.paulis for group in groups}
    links = {shape: links_of(paulis) for shape, paulis in by_shape.items()}
    return _on_wires(groups, {shape: (a, b, np.ones(len(a))) for shape, (a, b) in links.items()}, width)


def _on_wires(groups: Sequence[TermGroup], by_shape: Mapping[object, _Weights], width: int) -> sparse.csr_array:
    parts = [(integers(0), integers(0), np.zeros(0))]
    for group in groups:
        (a, b, weights), wires = by_shape[group.shape], np.array(group.wires)
        parts.append((wires[a], wires[b], weights))
    a, b, weights = map(np.concatenate, zip(*parts))
    pairs = sparse.csr_array((weights, (a.astype(np.int32), b.astype(np.int32))), shape=(width, width))
    return sparse.csr_array(pairs + pairs.T)


def _pair_weights(paulis: np.ndarray) -> _Weights:
    packed = np.packbits(paulis != 0, axis=1)
    keys = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    _, first, repeats = np.unique(keys, return_index=True, return_counts=True)
    distinct = paulis[first]
    weights = np.count_nonzero(distinct, axis=1)
    small = (weights > 1) & (weights <= _LARGEST_CLIQUE)
    # Terms on one pair fuse into a block of about the same cost, however many they are.
    strengths = np.where(weights > 2, 2 * np.sqrt(repeats) / np.maximum(weights, 1), 1)[small]
    terms, columns = supports(distinct[small])
    gaps = np.arange(1, weights[small].max(initial=0))
    firsts, hops = np.nonzero(np.arange(len(terms))[:, None] + gaps < np.searchsorted(terms, terms, "right")[:, None])
    a, b = links_of(distinct[weights > _LARGEST_CLIQUE])
    keys = np.append(columns[firsts], a) * paulis.shape[1] + np.append(columns[firsts + gaps[hops]], b)
    keys, pair = np.unique(keys, return_inverse=True)
    totals = np.bincount(pair, np.append(np.sqrt(strengths)[terms[firsts]] ** 2, np.full(len(a), 0.5)), len(keys))
    return keys // paulis.shape[1], keys % paulis.shape[1], totals


def propose_layouts(
    device: Device,
    pairs: sparse.csr_array,
    count: int,
    workers: Workers,
    work: float,
    enough: sparse.csr_array | None = None,
    shapes: Sequence[str] = (),
    borrows: bool = False,
) -> list[np.ndarray]:
    """Return some initial layouts, each a physical qubit for each wire. The wires that interact are connected in each.

    A layout that has every interacting pair on a sound edge is *perfect*, and ends the search.

    Args:
        device: The device.
        pairs: For each two wires, how much it matters that they are close.
        count: How many layouts to find, unless one is perfect.
        workers: The threads and the seed.
        work: The work for all of them.
        enough: If only some of the pairs need be adjacent for a layout to be perfect, those.
        shapes: Unless one is perfect, also propose layouts of these shapes: ``"path"`` or ``"caterpillar"``, which
            have the wires in their own order; or ``"line"``, a path in the order that suits the pairs.
        borrows: Whether a layout may go on past the last wire, with spare qubits that shorten its routes.
    """
    width, uniform = pairs.shape[0], not device.has_uneven_noise
    graph, active = device.graph_for(width), np.flatnonzero(np.diff(pairs.indptr))
    if len(active) == 0 or (graph.complete and uniform):
        return [np.argsort(np.isin(np.arange(graph.size), list(device.faulty)), kind="stable")[:width]]
    if enough is not None and uniform and not device.faulty and (graph.distances[enough.nonzero()] == 1).all():
        return [np.arange(width)]
    pairs, budget, share = sparse.csr_array(pairs[active][:, active]), *map(workers.budget, (work, work / count))
    if graph.complete:
        return [_with_idle_qubits(device, compact_region(device, len(active)), active, width)]
    found, exact = [], _embedding(device, pairs, budget)
    most_spare = (graph.size - len(device.faulty) - width) * borrows
    if exact is None:
        found = [places for shape in shapes if (places := _SHAPES[shape](device, pairs, share)) is not None]
        if _could_fit(graph, pairs) and (bent := embed(device, _usage(pairs), share, bends=True)) is not None:
            found.insert(0, bent)
        rings = (_embedding(device, longer, budget) for longer in longer_rings(pairs, most_spare))
        found = [*islice((places for places in rings if places is not None), 1), *found]
        exact = None if enough is None else _embedding(device, sparse.csr_array(enough[active][:, active]), budget)
    if exact is not None and not _has_poor_edge(device, pairs, exact):
        found.append(exact)
    else:
        region, seeds = compact_region(device, len(active)), range(max(count - len(found), 1))
        is_sparse = pairs.nnz <= _MOST_SPARSE_PARTNERS * len(active)
        each = share.work * (_MORE_WORK_ON_NOISE if is_sparse and device.calibration.known else 1)
        place = partial(_place, device, region, pairs, most_spare=most_spare * is_sparse)
        jobs = [partial(place, workers.budget(each, seed), roam=seed % 2 == 0) for seed in seeds]
        annealed = sorted(workers.run(jobs, each, lambda: None), key=partial(_cost, device.lengths, pairs))
        found += annealed if exact is None else [exact, min(annealed, key=partial(_cost, device.lengths**2, pairs))]
    unique = {places.tobytes(): places for places in found}.values()
    return [_with_idle_qubits(device, places, active, width) for places in unique]


def _path(device: Device, pairs: sparse.csr_array, budget: SearchBudget) -> np.ndarray | None:
    graph, size = device.graph_for(0), pairs.shape[0]
    if not (device.calibration.known or device.faulty) and (line := path_through(graph, size)) is not None:
        return line
    usage = ResourceUsage.typical(np.arange(size - 1)[:, None] + np.arange(2), size)
    # Where all edges are alike, the first path will do.
    quick = None if device.calibration.known else embed(device, usage, replace(budget, work=0))
    return embed(device, usage, budget) if quick is None else quick


def _line(device: Device, pairs: sparse.csr_array, budget: SearchBudget) -> np.ndarray | None:
    """Only where a compact region would be a tree with branches, on which long terms can take more gates."""
    graph = device.graph_for(0)
    has_long_cycles = graph.size <= len(graph.edges) < _MOST_EDGES_FOR_LINES * graph.size
    path = _path(device, pairs, budget) if has_long_cycles else None
    return None if path is None else _place(device, path, pairs, budget)


def _caterpillar(device: Device, pairs: sparse.csr_array, budget: SearchBudget) -> np.ndarray:
    return np.unique(caterpillar(device.graph_for(0), pairs.shape[0], device.lengths))


_SHAPES = {"path": _path, "line": _line, "caterpillar": _caterpillar}


def compact_region(device: Device, size: int) -> np.ndarray:
    """Return ``size`` connected physical qubits that are close together, where a noisy edge counts as a long one."""
    if size not in (known := _REGIONS.setdefault(device, {})):
        known[size] = _grow_region(device, size)
    return known[size].copy()


def _grow_region(device: Device, size: int) -> np.ndarray:
    graph, lengths = device.graph_for(size), device.lengths
    eligible = np.flatnonzero(np.bincount(graph.parts)[graph.parts] >= size)
    if len(eligible) == size:
        return eligible
    spread = np.partition(lengths[eligible], size - 1, axis=1)[:, :size].sum(axis=1)
    seeds = eligible[np.argsort(spread, kind="stable")[: max(2, (400 if device.calibration.known else 60) // size)]]
    # Grow from all seeds at once, each time by the neighbour nearest to what is there.
    regions = [seeds]
    totals, lanes = np.zeros((len(seeds), graph.size)), np.arange(len(seeds))
    near = np.zeros(totals.shape, bool)
    for _ in range(size - 1):
        totals += lengths[regions[-1]]
        totals[lanes, regions[-1]] = np.inf
        near |= graph.distances[regions[-1]] == 1
        regions.append(np.where(near, totals, np.inf).argmin(axis=1))
    distinct = dict[frozenset[int], np.ndarray]()
    for region in np.stack(regions, axis=1):
        distinct.setdefault(frozenset(region.tolist()), region)
    return min(distinct.values(), key=lambda physical_qubits: _lengths_within(device, physical_qubits).sum())


def _lengths_within(device: Device, physical_qubits: np.ndarray) -> np.ndarray:
    """Lengths of the paths that stay among some physical qubits."""
    graph = device.graph_for(0).induced(physical_qubits)
    if not device.calibration.known:
        return graph.distances.astype(np.float32)
    return graph.path_lengths(device.lengths[physical_qubits[:, None], physical_qubits])


def without_poor_edges(device: Device, places: np.ndarray) -> Graph | None:
    """Return the graph of a layout less the edges that may be worth going round, if it has any and can spare them."""
    whole = device.graph_for(len(places)).induced(places)
    is_poor = device.calibration.gates[*whole.origins[whole.edges].T] > _POOR_EDGE * device.calibration.pair[0]
    if not is_poor.any():
        return None
    rest = Graph(whole.size, whole.edges[~is_poor], whole.origins)
    return rest if np.array_equal(rest.parts, whole.parts) else None


def _has_poor_edge(device: Device, pairs: sparse.csr_array, places: np.ndarray) -> bool:
    a, b = places[np.array(pairs.nonzero())]
    edges = device.graph_for(0).distances[a, b] == 1
    return bool(device.calibration.gates[a[edges], b[edges]].max() > _POOR_EDGE * device.calibration.pair[0])


def _cost(costs: np.ndarray, pairs: sparse.csr_array, places: np.ndarray) -> float:
    entries = pairs.tocoo()
    return float(entries.data @ costs[places[entries.row], places[entries.col]])


def _could_fit(graph: Graph, pairs: sparse.csr_array) -> bool:
    return bool(np.diff(pairs.indptr).max() <= np.diff(graph.starts).max() and pairs.nnz <= len(graph.neighbours))


def _usage(pairs: sparse.csr_array) -> ResourceUsage:
    return ResourceUsage.typical(np.column_stack(sparse.triu(pairs).nonzero()).astype(np.int64), pairs.shape[0])


def _embedding(device: Device, pairs: sparse.csr_array, budget: SearchBudget) -> np.ndarray | None:
    """Places where every interacting pair is adjacent, if some are quickly found."""
    graph, size = device.graph_for(0), pairs.shape[0]
    if not _could_fit(graph, pairs):
        return None
    usage = _usage(pairs)
    wanted, chip = to_rustworkx(size, usage.pairs), to_rustworkx(graph.size, graph.edges)
    if rustworkx.is_bipartite(chip) and not rustworkx.is_bipartite(wanted):
        return None
    by_faults = partial(embed, device, usage, replace(budget, work=budget.work / 8))
    most_calls = _FEWEST_CALLS if device.calibration.known else _MOST_CALLS
    calls = int(np.clip(budget.work / _WORK_PER_CALL, _FEWEST_CALLS, most_calls))
    searches = [partial(match, wanted, chip, calls, False), by_faults, partial(match, wanted, chip, calls, True)]
    found = None
    for search in searches:
        found = places if (places := search()) is not None else found
        if found is not None and (search is by_faults or not _has_poor_edge(device, pairs, found)):
            break
    return found


def _place(
    device: Device,
    region: np.ndarray,
    pairs: sparse.csr_array,
    budget: SearchBudget,
    roam: bool = False,
    most_spare: int = 0,
) -> np.ndarray:
    """Anneal within the region; or, to ``roam``, over the device, which finds a shape of its own."""
    graph, size = device.graph_for(0), len(region)
    roam = roam and size < graph.size and pairs.nnz < size * (size - 1) / 2
    physical_qubits = np.flatnonzero(graph.parts == graph.parts[region[0]]) if roam else region
    within = graph.induced(physical_qubits)
    lengths = device.lengths[physical_qubits[:, None], physical_qubits] if roam else _lengths_within(device, region)
    if within.complete:
        return region
    index = {physical: i for i, physical in enumerate(physical_qubits.tolist())}
    inside = np.array([index[physical] for physical in region.tolist()])
    places = np.empty(size, np.int64)
    far_end = inside[lengths[inside[0], inside].argmax()]
    places[csgraph.reverse_cuthill_mckee(pairs, True)] = inside[np.argsort(lengths[far_end, inside], kind="stable")]
    # Squared lengths pull out the folds that plain ones would leave in a lattice.
    degree = pairs.nnz / size
    stage = replace(budget, work=budget.work / 2)
    places = anneal(within, lengths**2, pairs, places, stage, degree * 1.5 * size**0.25, degree / 3)
    places = anneal(within, lengths, pairs, places, stage, degree**0.5 / 2, 0.08)
    places = physical_qubits[places]
    extended = np.append(places, spare_qubits(device, places, pairs, most_spare))
    if not _is_connected(graph, extended, pairs):
        places = _connect(graph, places, pairs)
        extended = np.append(places, spare_qubits(device, places, pairs, most_spare))
    return extended


def _is_connected(graph: Graph, places: np.ndarray, pairs: sparse.csr_array) -> bool:
    parts, (a, b) = graph.induced(places).parts, pairs.nonzero()
    return bool((parts[a] == parts[b]).all())


def _connect(graph: Graph, places: np.ndarray, pairs: sparse.csr_array) -> np.ndarray:
    """Draw stray qubits in, nearest first, until those that interact are connected."""
    places = places.copy()
    while not _is_connected(graph, places, pairs):
        parts = graph.induced(places).parts
        settled = parts == np.bincount(parts).argmax()
        gaps = graph.distances[places[settled]].min(axis=0)
        strays = np.flatnonzero(~settled)
        stray = strays[gaps[places[strays]].argmin()]
        border = np.flatnonzero(gaps == 1)
        places[stray] = border[graph.distances[places[stray], border].argmin()]
    return places


def _with_idle_qubits(device: Device, places: np.ndarray, active: np.ndarray, width: int) -> np.ndarray:
    """Give each qubit that interacts with none a free physical qubit near the rest. Any spare qubits come last."""
    everyone = np.full(width, -1)
    everyone[active] = places[: len(active)]
    gaps = device.lengths[places].min(axis=0)
    gaps[list(device.faulty)] = 2 * UNREACHABLE
    gaps[places] = np.inf
    everyone[everyone < 0] = np.argsort(gaps, kind="stable")[: width - len(active)]
    return np.append(everyone, places[len(active) :])
