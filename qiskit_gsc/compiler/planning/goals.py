"""What to ask of each term group's program, given all the uses that it will have."""

from collections.abc import Sequence

from ...core import Graph, LayoutPolicy, are_dense_commuting_pairs, is_path
from ..items import Goal, SweepRun
from .mirroring import Repetitions
from .paths import common_path

#: A group that recurs more often must leave the qubits in place, unless it can be mirrored. Otherwise each use would
#: find them somewhere else, and need a search of its own.
MOST_SEPARATE_SEARCHES = 3
# With this many sweeps in a row, what cancels between them outweighs the closing of the last one's frame.
_FEWEST_SWEEPS_TO_LEAVE_OPEN = 5
# A group on fewer of the wires would move its qubits away from the partners that they have in other groups.
_LEAST_SHARE_TO_PERMUTE = 0.5


class Goals:
    """Gives each run of sweeps in a circuit its goal.

    Args:
        items: The circuit, as :class:`.Repetitions` takes it.
        layout: The policy for the whole circuit.
        graph: The edges among its wires, unless the initial layout is free.
        in_series: As :class:`.Repetitions` takes it.
    """

    def __init__(self, items: Sequence[object], layout: LayoutPolicy, graph: Graph, in_series: bool = False) -> None:
        self._repetitions, self._layout = Repetitions(items, in_series), layout
        groups = {run.key: run.terms for run in self._repetitions.entangling}.values()
        self._terms = sum(group.entangling_terms for group in groups)
        self._wires = len({wire for group in groups for wire in group.wires})
        path = common_path(groups) if layout.free_final and (layout.free_initial or not graph.complete) else None
        self._is_on_a_path = path is not None and is_path(graph, path)

    def of(self, run: SweepRun) -> Goal:
        """Return the goal of a run. For a formula that is yet to be chosen, only its layout and its share count."""
        repetition, work_share = self._repetitions.of(run), run.terms.entangling_terms / max(self._terms, 1)
        may_permute = self._layout.free_final and len(run.wires) > _LEAST_SHARE_TO_PERMUTE * self._wires
        spans_the_path = self._is_on_a_path and len(run.wires) == self._wires
        may_permute &= not self._is_on_a_path
        if run.formula.target is not None:
            return Goal(layout=LayoutPolicy(free_final=may_permute and repetition.runs == 1), work_share=work_share)
        # Each group decides where the next finds its qubits, so one whose order is open binds them all.
        is_repeated = repetition.sweeps > 1 or self._repetitions.is_repeated(run.key)
        mirrored, is_typical = repetition.mirrored_sweeps, self._repetitions.chooses_order and is_repeated
        is_long = may_permute and repetition.is_unbroken and mirrored >= _FEWEST_SWEEPS_TO_LEAVE_OPEN and not is_typical
        recurs = repetition.runs > (1 if is_typical else MOST_SEPARATE_SEARCHES) and not repetition.is_mirrored_alone
        return Goal(
            closed=mirrored % 2 == 1 and not is_long,
            layout=LayoutPolicy(free_final=may_permute and repetition.alternates and not recurs),
            work_share=work_share,
            sweeps=repetition.sweeps,
            mirrored_sweeps=mirrored,
            there_and_back=repetition.is_mirrored_alone and repetition.runs > 1 and run.terms.commutes,
            is_typical=is_typical,
            may_reverse=spans_the_path and mirrored == 1 and are_dense_commuting_pairs(run.terms.paulis),
        )
