"""Choose the part of a device to use, and which qubit starts where."""

from dataclasses import replace

import numpy as np
import rustworkx
from scipy import sparse
from scipy.sparse import csgraph

from ..core.graph import UNREACHABLE, Graph, to_rustworkx
from ..core.supports import linked_sites, supports
from ..core.task import Budget
from ..formulas.step import Step
from ..kernels.jit import Array
from .device import Device
from .placement_kernel import anneal

_LARGEST_CLIQUE = 16


def interactions(step: Step, width: int) -> sparse.csr_array:
    """For each two of so many wires, how much it matters to a step that they are close."""
    paulis = step.paulis
    packed = np.packbits(paulis != 0, axis=1)
    keys = np.ascontiguousarray(packed).view(f"V{packed.shape[1]}").ravel()
    _, first, repeats = np.unique(keys, return_index=True, return_counts=True)
    distinct = paulis[first]
    weights = np.count_nonzero(distinct, axis=1)
    small = (weights > 1) & (weights <= _LARGEST_CLIQUE)
    # Rows on one pair fuse into a block of about the same cost, however many they are.
    strengths = np.where(weights > 2, 2 * np.sqrt(repeats) / np.maximum(weights, 1), 1)[small]
    rows, columns = supports(distinct[small])
    ends = (rows.astype(np.int32), columns.astype(np.int32))
    members = sparse.csr_array((np.sqrt(strengths)[rows], ends), shape=(len(strengths), paulis.shape[1]))
    pairs = sparse.triu(members.T @ members, 1) + linked_sites(distinct[weights > _LARGEST_CLIQUE]) / 2
    entries, wires = (pairs + pairs.T).tocoo(), np.array(step.wires, np.int32)
    return sparse.csr_array((entries.data, (wires[entries.row], wires[entries.col])), shape=(width, width))


def propose_placements(device: Device, pairs: sparse.csr_array, count: int, budget: Budget) -> list[Array]:
    """Up to ``count`` choices of a site for each qubit. Qubits that interact are connected among them."""
    width = pairs.shape[0]
    graph = device.graph_for(width)
    active = np.flatnonzero(np.diff(pairs.indptr))
    if len(active) == 0 or (graph.complete and not device.errors):
        return [np.arange(width)]
    pairs = sparse.csr_array(pairs[active][:, active])
    region = compact_region(device, len(active))
    if graph.complete:
        found = [region]
    elif (exact := _embedding(graph, pairs, budget)) is not None and not device.errors:
        found = [exact]
    else:
        share = replace(budget, work=budget.work / count)
        found = [_place(device, region, pairs, replace(share, seed=budget.seed + i), i % 2 == 0) for i in range(count)]
        if exact is not None:
            found = [min([exact, *found], key=lambda places: _price(device.lengths**2, pairs, places))]
    unique = {places.tobytes(): places for places in found}.values()
    return [_with_idle_qubits(device, places, active, width) for places in unique]


def compact_region(device: Device, size: int) -> Array:
    """Connected sites that are close together, by the lengths that error rates give."""
    graph, lengths = device.graph_for(size), device.lengths
    eligible = np.flatnonzero(np.bincount(graph.parts)[graph.parts] >= size)
    if len(eligible) == size:
        return eligible
    spread = np.partition(lengths[eligible], size - 1, axis=1)[:, :size].sum(axis=1)
    seeds = eligible[np.argsort(spread, kind="stable")[: max(2, (400 if device.errors else 60) // size)]]
    # Grow from all seeds at once, each time by the neighbour nearest to what is there.
    regions = [seeds]
    totals, lanes = np.zeros((len(seeds), graph.size)), np.arange(len(seeds))
    near = np.zeros(totals.shape, bool)
    for _ in range(size - 1):
        totals += lengths[regions[-1]]
        totals[lanes, regions[-1]] = np.inf
        near |= graph.distances[regions[-1]] == 1
        regions.append(np.where(near, totals, np.inf).argmin(axis=1))
    return np.asarray(min(np.stack(regions, axis=1), key=lambda sites: _lengths_within(device, sites).sum()))


def _lengths_within(device: Device, sites: Array) -> Array:
    """Lengths of the paths that stay among some sites."""
    graph = device.graph_for(0).induced(sites)
    if not device.errors:
        return graph.distances.astype(np.float32)
    edges = np.where(graph.distances == 1, device.lengths[np.ix_(sites, sites)], 0)
    return np.ascontiguousarray(np.minimum(csgraph.dijkstra(edges), UNREACHABLE), np.float32)


def _price(prices: Array, pairs: sparse.csr_array, places: Array) -> float:
    entries = pairs.tocoo()
    return float(entries.data @ prices[places[entries.row], places[entries.col]])


def _embedding(graph: Graph, pairs: sparse.csr_array, budget: Budget) -> Array | None:
    """Places where every interacting pair is adjacent, if some are quickly found."""
    if np.diff(pairs.indptr).max() > np.diff(graph.starts).max() or pairs.nnz > len(graph.neighbours):
        return None
    wanted = to_rustworkx(pairs.shape[0], np.column_stack(sparse.triu(pairs).nonzero()))
    device = to_rustworkx(graph.size, graph.edges)
    if rustworkx.is_bipartite(device) and not rustworkx.is_bipartite(wanted):
        return None
    limit = int(min(max(budget.work / 400, 30_000), 1_000_000))
    for id_order in (False, True):
        found = rustworkx.vf2_mapping(device, wanted, subgraph=True, induced=False, id_order=id_order, call_limit=limit)
        if (mapping := next(found, None)) is not None:
            return np.array(sorted(mapping.keys(), key=mapping.__getitem__))
    return None


def _place(device: Device, region: Array, pairs: sparse.csr_array, budget: Budget, roam: bool) -> Array:
    """Anneal within the region; or, to ``roam``, over the device, which finds a shape of its own."""
    graph, size = device.graph_for(0), len(region)
    roam = roam and size < graph.size and pairs.nnz < size * (size - 1) / 2
    sites = np.flatnonzero(graph.parts == graph.parts[region[0]]) if roam else region
    within, lengths = graph.induced(sites), _lengths_within(device, sites)
    if within.complete:
        return region
    index = {site: i for i, site in enumerate(sites.tolist())}
    inside = np.array([index[site] for site in region.tolist()])
    places = np.empty(size, np.int64)
    far_end = inside[lengths[inside[0], inside].argmax()]
    places[csgraph.reverse_cuthill_mckee(pairs, True)] = inside[np.argsort(lengths[far_end, inside], kind="stable")]
    # Squared lengths pull out the folds that plain ones would leave in a lattice.
    degree = pairs.nnz / size
    stage = replace(budget, work=budget.work / 2)
    places = anneal(within, lengths**2, pairs, places, stage, degree * 1.5 * size**0.25, degree / 3)
    places = anneal(within, lengths, pairs, places, stage, degree**0.5 / 2, 0.08)
    return _connect(graph, sites[places], pairs)


def _connect(graph: Graph, places: Array, pairs: sparse.csr_array) -> Array:
    """Draw stray qubits in, nearest first, until those that interact are connected."""
    places = places.copy()
    a, b = pairs.nonzero()
    while True:
        parts = graph.induced(places).parts
        if (parts[a] == parts[b]).all():
            return places
        settled = parts == np.bincount(parts).argmax()
        gaps = graph.distances[places[settled]].min(axis=0)
        strays = np.flatnonzero(~settled)
        stray = strays[gaps[places[strays]].argmin()]
        border = np.flatnonzero(gaps == 1)
        places[stray] = border[graph.distances[places[stray], border].argmin()]


def _with_idle_qubits(device: Device, places: Array, active: Array, width: int) -> Array:
    """Give each qubit that interacts with none a free site near the rest."""
    everyone = np.full(width, -1)
    everyone[active] = places
    gaps = device.lengths[places].min(axis=0)
    gaps[places] = np.inf
    everyone[everyone < 0] = np.argsort(gaps, kind="stable")[: width - len(active)]
    return everyone
