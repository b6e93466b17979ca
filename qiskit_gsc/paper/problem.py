"""The paper's problem: a target set, a native set and mapping gates."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..checks import read_edges
from ..core import (
    NAMED_GATES,
    NAMED_TABLES,
    PAULI_NAMES,
    Graph,
    MoveSet,
    Tableau,
    Task,
    Z,
    clifford_table,
    count_blockers,
    integers,
    pack,
    unpack,
)
from .distances import distance_table, pauli_indices, shortest_path
from .textbook import NamedMove, on_a_graph, on_a_line

PAPER_GATES = ("h", "s", "cx", "swap")
MOST_QUBITS, MOST_TARGETS = 200, 10_000
# Distances are tabulated, in 4^n entries, up to these widths. Only the paper's sets can do without.
_TABULATED, MOST_CUSTOM_QUBITS = 10, 12


class GSCProblem:
    """The paper's problem: find few mapping gates that, applied to all targets at once, make each native at some point.

    Args:
        targets: Pauli labels, with qubit 0 rightmost as in Qiskit; or a ``PauliList``.
        native: The labels that count as native, signs aside. By default, Z on each qubit and ZZ on each edge. The
            identity is always native.
        gates: The mapping gates: one- and two-qubit Cliffords, as Qiskit gates or by name, from ``h s sdg sx sxdg x y z
            cx cz swap``. Each may act on any qubit, or along any edge in the direction given.
        coupling_map: A ``CouplingMap`` or a list of edges. By default, ``(q, q + 1)`` for each qubit.

    Attributes:
        targets: The labels of the targets, as a tuple.
        num_qubits: Their length.

    Raises:
        ValueError: If an argument is malformed, or the gates cannot make some target native.

    Example:
        >>> from qiskit_gsc import GSCProblem
        >>> GSCProblem(["XZ", "IY"]).is_resolved_by([("h", (1,)), ("s", (0,)), ("h", (0,))])
        True
    """

    def __init__(
        self,
        targets: Iterable[str],
        *,
        native: Iterable[str] | None = None,
        gates: Iterable[Any] = PAPER_GATES,
        coupling_map: Any = None,
    ) -> None:
        self.targets = _labels(targets, "targets")
        if not 0 < len(self.targets) <= MOST_TARGETS:
            raise ValueError(f"there must be from 1 to {MOST_TARGETS} targets, got {len(self.targets)}")
        self.num_qubits = size = len(self.targets[0])
        self._gates = _read_gates(gates)
        self._standard = native is None and set(self._gates) == set(PAPER_GATES) and _are_named(self._gates)
        if size > (limit := MOST_QUBITS if self._standard else MOST_CUSTOM_QUBITS):
            kind = "" if self._standard else " with native or mapping gates other than the paper's"
            raise ValueError(f"the targets have {size} qubits; the limit{kind} is {limit}")
        self._paulis = _codes(self.targets, size, "targets")
        self._arcs = _read_arcs(coupling_map, size)
        self._graph = Graph(size, self._arcs)
        if native is None:
            supports = [(qubit,) for qubit in range(size)] + self._arcs
            natives = np.zeros((len(supports), size), np.uint8)
            for row, support in zip(natives, supports):
                row[list(support)] = Z
        else:
            natives = _codes(_labels(native, "native"), size, "native")
        self._natives = np.concatenate([natives, np.zeros((1, size), np.uint8)])
        self._require_reachable()

    def __repr__(self) -> str:
        return f"<GSCProblem of {len(self.targets)} targets on {self.num_qubits} qubits, gates {list(self._gates)}>"

    def is_resolved_by(self, moves: Iterable[NamedMove]) -> bool:
        """Return whether each target is native at some point of a sequence of moves.

        Args:
            moves: Each is a gate's name and its qubits, such as ``("cx", (0, 1))``.

        Raises:
            ValueError: If a move is not one of the problem's mapping gates on its coupling map.
        """
        return len(self._emissions(self._pack(moves), False)) == len(self.targets)

    @cached_property
    def _tables(self) -> np.ndarray:
        return np.array([table for _, table, _ in self._gates.values()], np.int64).reshape(-1, 16)

    @cached_property
    def _moves(self) -> dict[NamedMove, int]:
        """Each allowed move. A gate that is the same either way round may be named either way."""
        moves: dict[NamedMove, int] = {}
        for index, (name, (_, table, width)) in enumerate(self._gates.items()):
            exchange = (np.arange(16) >> 2 | np.arange(16) << 2) & 15
            symmetric = np.array_equal(table[exchange], exchange[table & 15] | table & 16)
            for qubits in [(qubit,) for qubit in range(self.num_qubits)] if width == 1 else self._arcs:
                a, b = (min(qubits), max(qubits)) if symmetric else (qubits[0], qubits[-1])
                moves[name, qubits] = moves[name, qubits[::-1] if symmetric else qubits] = pack(a, b, index)
        return moves

    def _pack(self, moves: Iterable[NamedMove]) -> np.ndarray:
        named = [(name, tuple(qubits)) for name, qubits in moves]
        if foreign := [move for move in named if move not in self._moves]:
            raise ValueError(f"{foreign[0]} is not one of the problem's mapping gates on its coupling map")
        return np.array([self._moves[move] for move in named], np.int64)

    def _name(self, moves: np.ndarray) -> list[NamedMove]:
        names = list(self._gates)
        return [(names[gate], (a,) if a == b else (a, b)) for a, b, gate in map(unpack, moves.tolist())]

    @cached_property
    def _move_set(self) -> MoveSet:
        size, moves = self.num_qubits, np.array(list(dict.fromkeys(self._moves.values())), np.int64)
        distances = np.zeros(0, np.int32)
        if size <= _TABULATED or not self._standard:
            distances = distance_table(size, self._natives, self._tables, moves)
        if not self._standard:
            paths = [shortest_path(size, i, self._tables, moves, distances) for i in pauli_indices(self._paulis)]
            naive = tuple(np.array(path, np.int64) for path in paths)
        elif self._arcs == _read_arcs(None, size):
            naive = tuple(self._pack(on_a_line(pauli)) for pauli in self._paulis)
        else:
            naive = tuple(self._pack(on_a_graph(pauli, self._graph, set(self._arcs))) for pauli in self._paulis)
        return MoveSet(self._tables, moves, distances, naive, self._standard)

    def _require_reachable(self) -> None:
        if self._standard:
            stuck = [len(set(self._graph.parts[pauli != 0])) > 1 for pauli in self._paulis]
        else:
            stuck = (self._move_set.distances[pauli_indices(self._paulis)] < 0).tolist()
        if any(stuck):
            target = self.targets[stuck.index(True)]
            raise ValueError(f"no sequence of the mapping gates on this coupling map makes {target} native")

    def _task(self, preserve_order: bool = False) -> Task:
        return Task(self._paulis, self._groups(preserve_order), self._graph, self._move_set)

    def _groups(self, preserve_order: bool) -> np.ndarray:
        return np.arange(len(self.targets)) * preserve_order

    def _emissions(self, moves: np.ndarray, preserve_order: bool) -> list[tuple[int, int, np.ndarray]]:
        """The GSC algorithm. For each target as it leaves: moves so far, its index and its image."""
        tableau, natives = Tableau(self._paulis), set(map(bytes, self._natives))
        blockers = count_blockers(self._paulis, self._groups(preserve_order))
        pending, emitted = list(range(len(self.targets))), []
        for step in range(len(moves) + 1):
            tableau.apply_in_place(moves[step - 1 : step] if step else integers(0), self._tables)
            paulis = np.ascontiguousarray(tableau.paulis())
            for row in [row for row in pending if bytes(paulis[row]) in natives]:
                if not blockers[row]:
                    pending.remove(row)
                    emitted.append((step, row, paulis[row]))
                    later = paulis[row + 1 :]
                    clashes = (later != 0) & (paulis[row] != 0) & (later != paulis[row])
                    blockers[row + 1 :] -= clashes.sum(axis=1) % 2 * preserve_order
            if not pending:
                break
        return emitted


def _labels(given: Any, name: str) -> tuple[str, ...]:
    given = getattr(given, "paulis", given)
    given = given.to_labels() if hasattr(given, "to_labels") else given
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"{name} must be a list of Pauli labels, got {given!r}")
    return tuple(map(str, given))


def _codes(labels: Sequence[str], size: int, name: str) -> np.ndarray:
    for label in labels:
        if len(label) != size or not label or not set(label) <= set(PAULI_NAMES):
            raise ValueError(f"each of the {name} must be {size or 'some'} of the letters IXYZ, got {label!r}")
    return np.array([[PAULI_NAMES.index(pauli) for pauli in label[::-1]] for label in labels], np.uint8).reshape(
        -1, size
    )


def _read_gates(gates: Iterable[Any]) -> dict[str, tuple[Any, np.ndarray, int]]:
    """By name: the gate as given, its table and its width."""
    if isinstance(gates, str):
        raise TypeError(f"gates must be a list of gates or of their names, got {gates!r}")
    read = {}
    for gate in gates:
        if (isinstance(gate, str) and gate not in NAMED_GATES) or (
            not isinstance(gate, str) and not hasattr(gate, "to_matrix")
        ):
            raise ValueError(f"a mapping gate must be a Qiskit gate or one of {list(NAMED_GATES)}, got {gate!r}")
        name, matrix = (gate, NAMED_GATES[gate]) if isinstance(gate, str) else (gate.name, gate.to_matrix())
        if name in read:
            raise ValueError(f"two mapping gates are named {name!r}")
        try:
            read[name] = (
                gate,
                NAMED_TABLES[name] if isinstance(gate, str) else clifford_table(matrix),
                len(matrix) // 2,
            )
        except ValueError as reason:
            raise ValueError(f"{name!r} cannot be a mapping gate: {reason}") from None
    return read


def _are_named(gates: dict[str, tuple[Any, np.ndarray, int]]) -> bool:
    return all(np.array_equal(table, NAMED_TABLES[name]) for name, (_, table, _) in gates.items())


def _read_arcs(coupling_map: Any, size: int) -> list[tuple[int, int]]:
    """The directed edges among the first ``size`` qubits."""
    if coupling_map is None:
        return [(qubit, qubit + 1) for qubit in range(size - 1)]
    edges = read_edges(coupling_map.get_edges() if hasattr(coupling_map, "get_edges") else coupling_map)
    return sorted({edge for edge in edges if max(edge) < size})
