"""Synthesise some of a formula's terms as term groups, to find their real order and cost.

The terms are first synthesised as they stand. *Drafts*, which drop some terms or sweep them less often, follow.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ....core import LayoutPolicy
from ....formulas import ErrorTarget, Schedule, Sweep
from ....formulas.choice.calibration import CalibratedEstimates
from ....formulas.choice.rate_groups import Draft, RateDrafter
from ....formulas.choice.recipe import CostedGroup, SweepCosts, consecutive_sweeps
from ....formulas.choice.search import RecipeSearch, TriedRecipe
from ...context import Context
from ...items import Goal, SweepRun
from ...planning.splitting import couplings_and_fields
from ..tracker import LayoutTracker

# With fewer terms, closing a frame for each sweep costs more than slower rates could save.
_FEWEST_TERMS_FOR_RATES = 8
# A group costs its share of the Pauli weight, to a power that falls as terms come to share gates: from the first of
# these many terms for each qubit to the second. Closing its frame adds a share of a sweep over all.
_TERMS_PER_QUBIT, _POWERS, _CLOSING = (2, 20), (1, 0.7), 0.17

#: Term groups with their real order and costs, each with the run that was synthesised for it.
Solved: TypeAlias = list[tuple[CostedGroup, SweepRun]]


class DraftedGroups(NamedTuple):
    """Term groups that have been synthesised.

    Attributes:
        solved: The groups.
        draft: What they were made for; or ``None`` if they are the terms as they stand.
        can_flip: Whether their first sweep may run backwards, which puts other terms outside.
    """

    solved: Solved
    draft: Draft | None = None
    can_flip: bool = False

    def offer_to(self, search: RecipeSearch) -> None:
        """Have a search try the recipes that suit these groups."""
        groups = [group for group, _ in self.solved]
        if self.draft and self.draft.recipe.rates:
            search.try_rates(self.draft.recipe, groups)
            return
        for flipped in (False, True)[: 1 + self.can_flip]:
            search.try_schemes(groups, flipped)


def solved_for(tried: TriedRecipe, offered: Sequence[DraftedGroups]) -> Solved:
    """Return those of some groups that a recipe was tried on."""
    return next(each.solved for each in offered if each.solved[0][0] is tried.groups[0])


def scheduled_runs(schedule: Schedule, solved: Solved, angles: np.ndarray) -> list[SweepRun]:
    """Return the runs that a schedule makes of some groups, given the angle of each term of their formula."""
    runs = [run._replace(terms=run.terms.with_angles(angles[run.indices].tolist())) for _, run in solved]
    in_a_row = consecutive_sweeps(schedule, [group for group, _ in solved], schedule.repeats)
    return [runs[sweeps[0].group]._replace(sweeps=sweeps) for sweeps in in_a_row]


def leading_run(whole: SweepRun, context: Context) -> SweepRun:
    """Return the group of a formula with a target that is synthesised first, and that an initial layout should suit."""
    runs = _plain_runs(whole, _situation(whole, np.array(whole.wires)), context.options.conserve)
    return max(runs, key=lambda run: run.terms.entangling_terms)


class GroupSolver:
    """Synthesises the groups of one formula with a target, from where the qubits are now.

    Args:
        whole: The formula's only run.
        tracker: Says where the qubits are, and keeps the solutions that are found.
        context: The options and the device.

    Attributes:
        whole: As given.
        tracker: As given.
        situation: A hashable value that is equal for formulas whose groups may share their programs.
    """

    def __init__(self, whole: SweepRun, tracker: LayoutTracker, context: Context) -> None:
        self.whole, self.tracker, self._context = whole, tracker, context
        self.situation = _situation(whole, tracker.layout[list(whole.wires)])

    def plain(self) -> DraftedGroups:
        """Synthesise the terms as they stand."""
        solved = self._solve(_plain_runs(self.whole, self.situation, self._context.options.conserve))
        # A sweep that moves the qubits cannot run backwards first.
        can_flip = (group.commutes or not self.tracker.find(run)[0].solution.moves_qubits for group, run in solved)
        return DraftedGroups(solved, None, self.whole.terms.reversible and all(can_flip))

    def drafted(self, draft: Draft) -> DraftedGroups:
        """Synthesise the groups of a draft."""
        return DraftedGroups(self._solve(_drafted_runs(self.whole, self.situation, draft)), draft)

    def drafter(self, plain: TriedRecipe, estimates: CalibratedEstimates) -> RateDrafter | None:
        """Return what proposes drafts, given a recipe for the terms as they stand; or ``None`` if none could gain."""
        whole, target = self.whole, target_of(self.whole)
        count = int((np.count_nonzero(whole.terms.paulis[target.kept], axis=1) > 1).sum())
        if not target.bundles.any() or not count or self._context.workers.expired:
            return None
        power = float(np.interp(np.log(count / len(whole.wires)), np.log(_TERMS_PER_QUBIT), _POWERS))
        guess_costs = partial(_guess_costs, max(group.cost for group in plain.groups), power)
        order = np.concatenate([group.terms for group in plain.groups])
        has_rates = target.has_rates and count >= _FEWEST_TERMS_FOR_RATES
        return RateDrafter(target.estimator, estimates.estimate, order, target.bundles, guess_costs, has_rates)

    def _solve(self, runs: Sequence[SweepRun]) -> Solved:
        return [(self._costed(run), run) for run in runs]

    def _costed(self, run: SweepRun) -> CostedGroup:
        if not len(run.indices):
            return CostedGroup(run.indices, SweepCosts(0, 0, 0), True)
        (placed, _), terms, objective = self.tracker.find(run), run.terms, self._context.objective
        program, graph = placed.solution.programs[0], self.tracker.graph.induced(placed.wires)
        is_free = objective.has_free_rotations and not terms.entangling_terms
        one = 0 if is_free else objective.of_program(program, graph).value
        costs = SweepCosts(one, 2 * one, 2 * one)
        if not (is_free or terms.commutes):
            two, four = (objective.of_mirrored(program, terms.paulis, graph, sweeps).value for sweeps in (2, 4))
            costs = SweepCosts(one, two, max(four - two, 0))
        only_in_pairs = placed.solution.moves_qubits and not run.goal.layout.free_final
        return CostedGroup(run.indices[program.order], costs, terms.commutes, only_in_pairs)


def target_of(whole: SweepRun) -> ErrorTarget:
    """Return the target of a formula that has one, given its only run."""
    assert whole.formula.target is not None
    return whole.formula.target


def _situation(whole: SweepRun, here: np.ndarray) -> object:
    target = target_of(whole)
    return whole.key, target.has_rates, *(each.tobytes() for each in (target.bundles, target.kept, here))


def _plain_runs(whole: SweepRun, situation: object, conserve: bool) -> list[SweepRun]:
    """The terms that are not negligible as one group; or as two, where the couplings commute."""
    kept, sweeps = target_of(whole).kept, len(whole.sweeps)
    terms = whole.terms.subgroup(kept)
    if terms.commutes or not terms.entangling_terms:
        return [_group_run(whole, situation, kept, 1, 1)]
    if groups := couplings_and_fields(terms, is_repeated=True, conserve=conserve):
        return [_group_run(whole, situation, kept[group], (sweeps + 1) // 2, 1) for group in groups]
    return [_group_run(whole, situation, kept, sweeps, 1 if sweeps == 1 else sweeps + sweeps % 2)]


def _drafted_runs(whole: SweepRun, situation: object, draft: Draft) -> list[SweepRun]:
    schedule, lengths = draft.recipe.schedule(draft.groups), [list[int]() for _ in draft.groups]
    for sweeps in consecutive_sweeps(schedule, draft.groups, schedule.repeats):
        lengths[sweeps[0].group].append(len(sweeps))
    is_alone = sum(group.cost.one > 0 for group in draft.groups) == 1
    return [
        _group_run(whole, situation, np.sort(group.terms), sum(each), min(each, default=1), is_alone)
        for group, each in zip(draft.groups, lengths)
    ]


def _group_run(
    whole: SweepRun, situation: object, indices: np.ndarray, sweeps: int, mirrored_sweeps: int, is_alone: bool = True
) -> SweepRun:
    """Some of a formula's terms, with a goal and a key of their own: the error is found for just one program of them.

    Only a group that is alone may move the qubits, since any other would have to be synthesised again.
    """
    terms, may_permute = whole.terms.subgroup(indices), is_alone and whole.goal.layout.free_final
    terms = replace(terms, reversible=terms.reversible or whole.terms.reversible)
    goal = Goal(
        closed=mirrored_sweeps % 2 == 1,
        layout=LayoutPolicy(free_final=may_permute),
        work_share=whole.goal.work_share * terms.entangling_terms / max(whole.terms.entangling_terms, 1),
        sweeps=sweeps,
        mirrored_sweeps=mirrored_sweeps,
        there_and_back=terms.commutes and sweeps > 1 and may_permute,
    )
    return SweepRun(
        whole.formula, indices, terms, [Sweep()], (terms.key, situation, goal.closed, goal.pinned), goal=goal
    )


def _guess_costs(whole: SweepCosts, power: float, share: float) -> SweepCosts:
    one = min(whole.one, whole.two / 2)
    return SweepCosts(one * (share**power + _CLOSING * share**0.2), whole.two * share**power, whole.more * share**power)
