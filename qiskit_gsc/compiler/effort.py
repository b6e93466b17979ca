"""How much work each value of the ``effort`` option buys.

A unit of work takes a nanosecond of one core, or somewhat less.
"""

from typing import NamedTuple

from ..core import Task, are_dense


class Effort(NamedTuple):
    """What one value of the ``effort`` option allows.

    Attributes:
        times_qiskit: A term group's search gets up to about this multiple of the time that Qiskit's default transpiler
            would spend on it, since that is the wait that the user is used to.
        most_work: The work for all searches of a circuit, so that the largest inputs still take under a minute or two.
        work_per_pauli: On a few qubits there is little to find. So a group gets no more than this for each gate of its
            CX ladders, times the number of Paulis on its qubits.
        layouts: How many initial layouts are tried.
        layout_work: The work of choosing them, for each unit of the size of that problem; see :meth:`for_layout`.
        layout_work_per_qubit: Added to that for each qubit, since a wider layout must be annealed more slowly.
        side_by_side: How many strategies start at once. It is fixed, so that the number of cores changes nothing.
        drafts: Under ``max_error``, how many ways to split a formula's terms are synthesised, beside the whole.
        fitting_work: The work for all fits of a circuit's angles.
        fitting_iterations: The most iterations of one fit.
    """

    times_qiskit: float
    most_work: float
    work_per_pauli: int
    layouts: int
    layout_work: float
    layout_work_per_qubit: float
    side_by_side: int
    drafts: int
    fitting_work: float
    fitting_iterations: int

    def hurried(self) -> "Effort":
        """Return the lesser effort for a circuit with no evolution, whose user expects Qiskit's usual speed."""
        return self._replace(
            times_qiskit=self.times_qiskit * _UNASKED_SHARE,
            layouts=max(self.layouts // 2, 1),
            layout_work=self.layout_work * _UNASKED_SHARE,
            layout_work_per_qubit=self.layout_work_per_qubit * _UNASKED_SHARE,
        )

    def for_searching(self, task: Task, ladder_gates: int, share: float, light: bool) -> float:
        """Return the work for one term group.

        Args:
            task: The group on its graph.
            ladder_gates: The CX that it takes with a ladder for each term.
            share: Its share of the circuit's terms.
            light: Whether its terms are of low weight and in a free order, so that routing soon does what it can.
        """
        fixed, per_gate = _QISKIT_WORK_ALL_TO_ALL if task.graph.complete else _QISKIT_WORK_ROUTED
        worth = _WORTH_OF_ROUTING[task.layer_cost > 0] if light and not task.graph.complete else _WORTH_OF_SEARCHING
        wanted = self.times_qiskit * (fixed * share + per_gate * ladder_gates) * worth
        if not task.ordered and are_dense(task.paulis):
            fixed, per_gate = _FRAME_WORK_ALL_TO_ALL if task.graph.complete else _FRAME_WORK_ROUTED
            gates = min(ladder_gates, _MOST_GATES_PER_PAULI * (task.weights - 1).sum())
            wanted = self.times_qiskit * (fixed * share + per_gate * gates * len(task.paulis) ** _FRAME_POWER)
        return float(min(wanted, self._useful(task, ladder_gates), self.most_work * share))

    def for_lifted(self, task: Task, ladder_gates: int, baseline_gates: int, share: float) -> float:
        """Return all the work for a group of lifted terms, whose ladders say little of how long Qiskit takes.

        Args:
            task: The group on its graph.
            ladder_gates: The CX that it takes with a ladder for each term.
            baseline_gates: The two-qubit gates that Qiskit makes of the circuit.
            share: The group's share of the circuit's terms.
        """
        wanted = self.times_qiskit * _QISKIT_WORK_PER_FINAL_GATE * baseline_gates
        return float(min(min(wanted, self.most_work) * share, self._useful(task, ladder_gates)))

    def _useful(self, task: Task, ladder_gates: int) -> int:
        return int(_WORK_FOR_A_FIRST_ROUND + self.work_per_pauli * ladder_gates * 4**task.graph.size)

    def for_repeats(self, ladder_gates: int, routed: bool, share: float, sweeps: int) -> float:
        """Return the further work for a group that runs many times, since a gate saved in it is saved in each.

        Args:
            ladder_gates: The CX of one sweep with a ladder for each term.
            routed: Whether the device is not all-to-all.
            share: The group's share of the circuit's terms.
            sweeps: How often it runs.
        """
        per_gate = (_QISKIT_WORK_ROUTED if routed else _QISKIT_WORK_ALL_TO_ALL)[1]
        return self.times_qiskit * min(
            _REPEAT_SHARE * per_gate * ladder_gates * (sweeps - 1), _MOST_REPEAT_WORK * share
        )

    def for_closing(self, gates: int) -> float:
        """Return the work for a new ending to a sweep of so many two-qubit gates."""
        return self.times_qiskit * min(_CLOSING_WORK_PER_GATE * gates, _MOST_REPEAT_WORK)

    def for_layout(self, qubits: int, pairs: int) -> float:
        """Return the work for choosing the initial layouts of some qubits, of which so many pairs interact."""
        size = qubits + pairs / _PAIRS_PER_QUBIT
        work = (self.layout_work + self.layout_work_per_qubit * qubits) * size
        return min(work, _LEAST_LAYOUT_CAP + self.most_work * _LAYOUT_SHARE)

    def for_embedding(self, qubits: int) -> float:
        """Return the work for finding the least noisy place for a finished circuit on so many qubits."""
        return self.layout_work_per_qubit * qubits * (_EMBEDDING_WORK + _EMBEDDING_WORK_PER_QUBIT * qubits)


EFFORTS = (
    Effort(0.0, 0.0, 0, 1, 1e4, 200, 1, 1, 5e9, 100),
    Effort(1.0, 4e9, 600, 2, 4e4, 1_000, 2, 1, 15e9, 300),
    Effort(4.0, 25e9, 600, 4, 8e4, 5_000, 2, 2, 45e9, 1_000),
    Effort(64.0, 80e9, 20_000, 8, 82e4, 25_000, 2, 3, 200e9, 4_000),
)
# The time of Qiskit's default `transpile` at level 3, in work: for a call, and for each CX of the ladder.
_QISKIT_WORK_ALL_TO_ALL = 1.6e7, 2.2e4
_QISKIT_WORK_ROUTED = 2.5e7, 4e4
_QISKIT_WORK_PER_FINAL_GATE = 8e4
# The same for dense terms in a free order, times a power of their number. A beam of few terms is wide enough with
# little work, and one of many gains most from more. How far apart the qubits of a term are matters only up to a point.
_FRAME_WORK_ALL_TO_ALL, _FRAME_WORK_ROUTED = (3e6, 6.2e3), (4.5e6, 6.1e3)
_FRAME_POWER, _MOST_GATES_PER_PAULI = 0.2, 4
# Shares of Qiskit's work. For light terms on a chip, swaps and peephole annealing soon do most of what they can; though
# less soon where layers have a cost.
_WORTH_OF_SEARCHING, _WORTH_OF_ROUTING = 0.86, {False: 0.08, True: 0.4}
_UNASKED_SHARE = 0.2
_WORK_FOR_A_FIRST_ROUND = 10_000_000
# Each further sweep adds this share of Qiskit's work on it, up to a cap: a long search gains little from more.
_REPEAT_SHARE, _MOST_REPEAT_WORK = 1.0, 1e8
_CLOSING_WORK_PER_GATE = 2e4
# A move of the annealer visits a qubit's partners, so this many pairs add as much work as one qubit.
_PAIRS_PER_QUBIT = 4
# Choosing a layout may take this share of the most work, on top of what even effort 0 needs to unfold a lattice.
_LAYOUT_SHARE = 0.25
_LEAST_LAYOUT_CAP = 2e8
# For each qubit, as multiples of an effort's layout work per qubit. A longer chain needs a wider beam.
_EMBEDDING_WORK, _EMBEDDING_WORK_PER_QUBIT = 120, 0.5
