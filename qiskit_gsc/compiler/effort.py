"""How much work each effort buys. A unit of work takes a nanosecond of one core, or somewhat less."""

from typing import NamedTuple

from ..core.task import Task


class Effort(NamedTuple):
    """One value of the ``effort`` option.

    Attributes:
        times_qiskit: A step's search gets up to about this multiple of the time that stock Qiskit would spend on
            the step, since that is the wait that the user is used to.
        most_work: For all searches of a circuit, so that the largest inputs still take under a minute or two.
        work_per_pauli: On a few qubits there is little to find, so a step gets no more than this for each gate of
            its ladder and each Pauli on its qubits.
        layouts: How many are raced.
        layout_work: For each unit of the size of a layout problem; see :meth:`for_layout`.
        layout_work_per_qubit: Added to that for each qubit, since a wider layout must cool more slowly.
        side_by_side: How many configurations enter a race at once. It is fixed, so that cores change nothing.
        drafts: Under ``max_error``, how many ways to part a step's terms are solved, beside the whole.
    """

    times_qiskit: float
    most_work: float
    work_per_pauli: int
    layouts: int
    layout_work: float
    layout_work_per_qubit: float
    side_by_side: int
    drafts: int

    def for_searching(self, task: Task, ladder_gates: int, share: float, light: bool) -> float:
        """The work for a step, given the gates of its plain ladder and its share of the circuit's terms.

        It is ``light`` if its terms are of low weight and in a free order, and routers may take them.
        """
        fixed, per_gate = _QISKIT_WORK_ALL_TO_ALL if task.graph.complete else _QISKIT_WORK_ROUTED
        worth = _WORTH_OF_ROUTING[task.layer_cost > 0] if light and not task.graph.complete else _WORTH_OF_SEARCHING
        wanted = self.times_qiskit * (fixed * share + per_gate * ladder_gates) * worth
        useful = _WORK_FOR_A_FIRST_ROUND + self.work_per_pauli * ladder_gates * 4**task.graph.size
        return float(min(wanted, useful, self.most_work * share))

    def for_repeats(self, ladder_gates: int, routed: bool, share: float, sweeps: int) -> float:
        """The further work for a step that runs so many times, since a gate saved in it is saved in each."""
        per_gate = (_QISKIT_WORK_ROUTED if routed else _QISKIT_WORK_ALL_TO_ALL)[1]
        return self.times_qiskit * min(
            _REPEAT_SHARE * per_gate * ladder_gates * (sweeps - 1), _MOST_REPEAT_WORK * share
        )

    def for_layout(self, qubits: int, pairs: int) -> float:
        """The work for placing some qubits, of which so many pairs interact."""
        size = qubits + pairs / _PAIRS_PER_QUBIT
        work = (self.layout_work + self.layout_work_per_qubit * qubits) * size
        return min(work, _LEAST_LAYOUT_CAP + self.most_work * _LAYOUT_SHARE)

    def for_embedding(self, qubits: int) -> float:
        """The work for finding the least noisy place for a finished circuit."""
        return self.layout_work_per_qubit * qubits * (_EMBEDDING_WORK + _EMBEDDING_WORK_PER_QUBIT * qubits)


EFFORTS = (
    Effort(0.0, 0.0, 0, 1, 1e4, 200, 1, 1),
    Effort(1.0, 4e9, 600, 2, 4e4, 1_000, 2, 1),
    Effort(4.0, 25e9, 600, 4, 25e4, 5_000, 2, 2),
    Effort(64.0, 80e9, 20_000, 8, 82e4, 25_000, 2, 3),
)
# The time of stock `transpile` at level 3, in work: for a call, and for each CX of the ladder.
_QISKIT_WORK_ALL_TO_ALL = 1.6e7, 2.2e4
_QISKIT_WORK_ROUTED = 2.5e7, 4e4
# Shares of that work. For a light step on a chip, swaps and polishing soon do most of what they can; though less
# soon where layers have a cost.
_WORTH_OF_SEARCHING, _WORTH_OF_ROUTING = 0.86, {False: 0.12, True: 0.4}
_WORK_FOR_A_FIRST_ROUND = 10_000_000
# Each further pass adds this share of Qiskit's work on it, up to a cap: a long search gains little from more.
_REPEAT_SHARE, _MOST_REPEAT_WORK = 1.0, 1e8
# A move of the annealer visits a qubit's partners, so this many pairs add as much work as one qubit.
_PAIRS_PER_QUBIT = 4
# Placing may take this share of the most work, on top of what even effort 0 needs to unfold a lattice.
_LAYOUT_SHARE = 0.25
_LEAST_LAYOUT_CAP = 2e8
# For each qubit, as multiples of an effort's layout work per qubit. A longer chain needs a wider beam.
_EMBEDDING_WORK, _EMBEDDING_WORK_PER_QUBIT = 300, 1
