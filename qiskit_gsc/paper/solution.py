"""Solutions of the paper's problem, and how they turn into each other and into circuits."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate, get_standard_gate_name_mapping
from qiskit.quantum_info import SparsePauliOp

from ..core import PAULI_NAMES, Tableau, pack
from ..formulas import checked_time
from ..solvers.naive import chain
from .problem import GSCProblem
from .textbook import NamedMove

_CANCELLATIONS = (None, "tail", "full")


class _Gate(NamedTuple):
    """A mapping gate or its inverse; or, with an empty name, the rotation of an emission."""

    name: str
    qubits: tuple[int, ...]
    inverted: bool = False
    emission: int = -1


class Solution:
    """A simultaneous solution: each move acts on all pending targets, and one tail of gates undoes them all.

    Args:
        problem: What it solves.
        moves: Such as ``[("h", (0,)), ("cx", (0, 1))]``. Any after the last target leaves are dropped.
        solver: The name of what found it.
        preserve_order: Whether a target must wait for the earlier ones that it anticommutes with.

    Attributes:
        problem: As given.
        moves: The moves that are needed.
        solver: As given.
        order: The indices of the targets, in the order in which they become native.

    Raises:
        ValueError: If the moves do not resolve the problem.
    """

    def __init__(
        self, problem: GSCProblem, moves: Iterable[NamedMove], solver: str = "given", *, preserve_order: bool = False
    ) -> None:
        packed = problem._pack(moves)
        self._emissions = problem._emissions(packed, preserve_order)
        if left := len(problem.targets) - len(self._emissions):
            raise ValueError(f"the moves leave {left} of the {len(problem.targets)} targets unresolved")
        self.problem, self.solver = problem, solver
        self.moves = problem._name(packed[: self._emissions[-1][0]])
        self.order = [row for _, row, _ in self._emissions]

    def __repr__(self) -> str:
        return (
            f"<Solution by {self.solver}: {len(self.order)} targets, {len(self.moves)} moves, {self.gate_count} gates>"
        )

    @property
    def gate_count(self) -> int:
        """Mapping gates as the paper counts them: the moves, and the tail that undoes them."""
        return 2 * len(self.moves)

    def cancelled_count(self, cancel: str = "full") -> int:
        """Return the gate count once neighbouring gates that are each other's inverse have cancelled.

        Args:
            cancel: ``"tail"`` to cancel in the tail alone, or ``"full"`` to cancel everywhere.
        """
        return sum(bool(gate.name) for gate in self._gates(cancel))

    def to_individual(self) -> "IndividualSolution":
        """Return the individual solution that gives each target all the moves up to the one that makes it native."""
        steps = {row: step for step, row, _ in self._emissions}
        return IndividualSolution(self.problem, [self.moves[: steps[row]] for row in range(len(steps))])

    def to_circuit(self, angles: Sequence[Any], cancel: str | None = None) -> QuantumCircuit:
        """Return the product of ``exp(-i angles[k] targets[k] / 2)`` over ``k`` in ``order``, the first applied first.

        Args:
            angles: A number or a parameter for each target, in the problem's order.
            cancel: ``None``, ``"tail"`` or ``"full"``; see :meth:`cancelled_count`.

        Raises:
            ValueError: If there is not one real, finite angle for each target.
        """
        if len(angles) != len(self.order):
            raise ValueError(f"there must be an angle for each of the {len(self.order)} targets, got {len(angles)}")
        checked = [checked_time(angle, "angle") for angle in angles]
        circuit, standard = QuantumCircuit(self.problem.num_qubits), get_standard_gate_name_mapping()
        gates = self._gates(cancel)
        signs = self._signs(gates)
        for gate in gates:
            if gate.name:
                given = self.problem._gates[gate.name][0]
                operation = standard[given] if isinstance(given, str) else given
                circuit.append(operation.inverse() if gate.inverted else operation, gate.qubits)
            else:
                _, row, image = self._emissions[gate.emission]
                _append_rotation(circuit, image, signs[row] * checked[row])
        return circuit

    def _gates(self, cancel: str | None) -> list[_Gate]:
        if cancel not in _CANCELLATIONS:
            raise ValueError(f"cancel must be one of {_CANCELLATIONS}, got {cancel!r}")
        moves = [_Gate(*move) for move in self.moves]
        if cancel:
            moves = self._paired(moves)
        body, done = [], 0
        for index, (step, _, image) in enumerate(self._emissions):
            body += [*moves[done:step], _Gate("", tuple(np.flatnonzero(image).tolist()), emission=index)]
            done = step
        tail = [gate._replace(inverted=not gate.inverted) for gate in reversed(moves)]
        if cancel == "full":
            return _cancel(body + tail)
        return body + (_cancel(tail) if cancel else tail)

    def _paired(self, moves: list[_Gate]) -> list[_Gate]:
        """Where a move repeats to undo itself, signs aside, as S does, use its true inverse instead."""
        tables = {name: table & 15 for name, (_, table, _) in self.problem._gates.items()}
        undo_themselves = {name for name, table in tables.items() if (table[table] == np.arange(16)).all()}
        seconds = {second for _, second in _meeting_pairs(moves, lambda a, b: a == b and a.name in undo_themselves)}
        return [gate._replace(inverted=index in seconds) for index, gate in enumerate(moves)]

    def _signs(self, gates: list[_Gate]) -> dict[int, int]:
        """The sign that each target has when it is emitted, with some moves inverted."""
        names, tables = list(self.problem._gates), self.problem._tables
        inverses = np.argsort(tables & 15, axis=1)
        tables = np.concatenate([tables, inverses | np.take_along_axis(tables, inverses, axis=1) & 16])
        tableau, signs = Tableau(self.problem._paulis), {}
        for gate in gates:
            if gate.name:
                move = pack(gate.qubits[0], gate.qubits[-1], names.index(gate.name) + len(names) * gate.inverted)
                tableau.apply_in_place(np.array([move]), tables)
            else:
                row = self._emissions[gate.emission][1]
                signs[row] = 1 - 2 * int(tableau.negative[row])
        return signs


def _meeting_pairs(gates: Sequence[_Gate], cancels: Callable[[_Gate, _Gate], bool]) -> list[tuple[int, int]]:
    """Pairs of gates that cancel, with nothing between them on their qubits but other such pairs."""
    stacks, pairs = defaultdict[int, list[int]](list), []
    for index, gate in enumerate(gates):
        tops = {stacks[qubit][-1] if stacks[qubit] else -1 for qubit in gate.qubits}
        if len(tops) == 1 and (top := tops.pop()) >= 0 and cancels(gates[top], gate):
            pairs.append((top, index))
            for qubit in gate.qubits:
                stacks[qubit].pop()
        else:
            for qubit in gate.qubits:
                stacks[qubit].append(index)
    return pairs


def _cancel(gates: list[_Gate]) -> list[_Gate]:
    pairs = _meeting_pairs(gates, lambda a, b: a == b._replace(inverted=not b.inverted))
    dropped = {index for pair in pairs for index in pair}
    return [gate for index, gate in enumerate(gates) if index not in dropped]


def _append_rotation(circuit: QuantumCircuit, pauli: np.ndarray, angle: Any) -> None:
    qubits = np.flatnonzero(pauli).tolist()
    paulis = "".join(PAULI_NAMES[code] for code in pauli[qubits])
    if not qubits:
        circuit.global_phase -= angle / 2
    elif paulis in ("X", "Y", "Z", "XX", "YY", "ZZ"):
        getattr(circuit, f"r{paulis.lower()}")(angle, *qubits)
    else:
        circuit.append(PauliEvolutionGate(SparsePauliOp(paulis[::-1]), angle / 2), qubits)


class IndividualSolution:
    """An individual solution: each target has moves of its own, which are undone after it.

    Args:
        problem: What it solves.
        sequences: The moves for each target. By default, those of the paper's naive strategy.

    Attributes:
        problem: As given.
        sequences: The moves for each target.

    Raises:
        ValueError: If some target is not native at the end of its moves.

    Example:
        >>> from qiskit_gsc import GSCProblem, IndividualSolution
        >>> IndividualSolution(GSCProblem(["XZ", "IY"])).gate_count
        6
    """

    def __init__(self, problem: GSCProblem, sequences: Iterable[Iterable[NamedMove]] | None = None) -> None:
        self._packed = problem._move_set.naive if sequences is None else tuple(map(problem._pack, sequences))
        if len(self._packed) != len(problem.targets):
            raise ValueError(f"there must be moves for each of the {len(problem.targets)} targets")
        natives = set(map(bytes, problem._natives))
        for target, pauli, moves in zip(problem.targets, problem._paulis, self._packed):
            tableau = Tableau(pauli[None])
            tableau.apply_in_place(moves, problem._tables)
            if tableau.paulis().tobytes() not in natives:
                raise ValueError(f"the moves for {target} do not make it native")
        self.problem, self.sequences = problem, [problem._name(moves) for moves in self._packed]

    def __repr__(self) -> str:
        return f"<IndividualSolution: {len(self.sequences)} targets, {self.gate_count} gates>"

    @property
    def gate_count(self) -> int:
        """Mapping gates as the paper counts them: each target's moves, and their undoing."""
        return 2 * sum(map(len, self.sequences))

    def to_simultaneous(self) -> Solution:
        """Return the simultaneous solution that undoes each target's moves and then does the next one's."""
        return Solution(self.problem, self.problem._name(chain(self.problem._move_set, self._packed)), "naive")
