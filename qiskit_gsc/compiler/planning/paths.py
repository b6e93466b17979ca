"""Recognise a circuit that is best kept on one path of qubits.

It has term groups of two kinds: dense commuting pairs, and terms along chains of wires. Double-factorised chemistry is
one, with its phases between layers of Givens rotations. Parity transport runs the first kind on a path in any order,
and only reverses it. So the chains stay on the path's edges throughout, if no search is let to permute the qubits.
Dense pairs that lack some wires leave the qubits in place.
"""

from collections.abc import Iterable

import numpy as np
import rustworkx

from ...core import are_dense_commuting_pairs, links_of, to_rustworkx
from ...formulas import TermGroup


def common_path(groups: Iterable[TermGroup]) -> np.ndarray | None:
    """Return the wires of some entangling term groups in the order of such a path, or ``None`` if they have none."""
    distinct = {group.key: group for group in groups}.values()
    wires = np.unique([wire for group in distinct for wire in group.wires])
    dense = {group.key: len(group.wires) for group in distinct if are_dense_commuting_pairs(group.paulis)}
    chains = [group for group in distinct if group.key not in dense]
    if not chains or len(wires) not in dense.values():
        return None
    links = [np.searchsorted(wires, group.wires)[np.column_stack(links_of(group.paulis))] for group in chains]
    graph = to_rustworkx(len(wires), np.unique(np.sort(np.concatenate(links)), axis=0))
    if any(graph.degree(node) > 2 for node in range(len(wires))) or rustworkx.cycle_basis(graph):
        return None
    path: dict[int, None] = {}
    for end in range(len(wires)):
        if graph.degree(end) < 2 and end not in path:
            path |= dict.fromkeys([end, *(node for _, node in rustworkx.dfs_edges(graph, end))])
    return np.asarray(wires[list(path)])
