"""Choose a formula's schedule under ``max_error``, from the real order and cost of each of its term groups.

This is a part of planning that has to wait for synthesis, since both depend on where the qubits are. The terms are
first synthesised as they stand. Then a few *drafts*, which drop some terms or sweep them less often, are synthesised
too, and the cheapest schedule over any of these that is within the error is kept.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...core import LayoutPolicy
from ...formulas import ErrorTarget, Sweep
from ...formulas.choice.fitting import Fit, Fitter
from ...formulas.choice.rate_groups import Draft, RateDrafter
from ...formulas.choice.recipe import CostedGroup, SweepCosts, consecutive_sweeps
from ...formulas.choice.summary import best_of, describe, listed
from ..context import Context
from ..items import Goal, SweepRun
from ..planning.splitting import couplings_and_fields
from .tracker import LayoutTracker

# A guessed cost may be this much too high.
_DOUBT = 1.15
# With fewer terms, closing a frame for each sweep costs more than slower rates could save.
_FEWEST_TERMS_FOR_RATES = 8
# A group costs its share of the Pauli weight, to a power that falls as terms come to share gates: from the first of
# these many terms for each qubit to the second. Closing its frame adds a share of a sweep over all.
_TERMS_PER_QUBIT, _POWERS, _CLOSING = (2, 20), (1, 0.7), 0.17

#: Term groups with their real order and costs, each with the run that was synthesised for it.
_Solved = list[tuple[CostedGroup, SweepRun]]


def leading_run(whole: SweepRun, context: Context) -> SweepRun:
    """Return the group of a formula with a target that is synthesised first, and that an initial layout should suit."""
    runs = _plain_runs(whole, _situation(whole, np.array(whole.wires)), context.options.conserve)
    return max(runs, key=lambda run: run.terms.entangling_terms)


class FormulaChooser:
    """Chooses the schedules of one circuit's formulas. Equal formulas in the same place get the same one.

    Args:
        tracker: Says where the qubits are, and keeps the solutions that are found.
        context: The options and the device.
    """

    def __init__(self, tracker: LayoutTracker, context: Context) -> None:
        self._tracker, self._context = tracker, context
        self._solved: dict[object, list[tuple[Draft, _Solved]]] = {}
        self._chosen: dict[object, tuple[Fit, _Solved]] = {}

    def choose(self, whole: SweepRun) -> list[SweepRun]:
        """Return the runs to make, from where the qubits are now, in place of the run of a formula with a target.

        Raises:
            ValueError: If no schedule is within the error.
        """
        target, situation = _target(whole), _situation(whole, self._tracker.layout[list(whole.wires)])
        if (
            key := (situation, target.estimator.angles.tobytes(), target.share.error, target.share.measure)
        ) not in self._chosen:
            self._chosen[key] = self._best_fit(whole, situation)
        return _runs_of(whole, *self._chosen[key])

    def _best_fit(self, whole: SweepRun, situation: object) -> tuple[Fit, _Solved]:
        target, plain = _target(whole), self._solve(_plain_runs(whole, situation, self._context.options.conserve))
        fitter, groups = Fitter(target.estimator, target.share.error), [group for group, _ in plain]
        fitter.try_schemes(groups)
        # Other terms are outside if the first sweep runs backwards, which one that moves the qubits cannot.
        can_flip = (group.commutes or not self._tracker.find(run)[0].solution.moves_qubits for group, run in plain)
        if whole.terms.reversible and all(can_flip):
            fitter.try_schemes(groups, flipped=True)
        drafts = self._drafts(whole, fitter) if situation not in self._solved else []
        # Formulas that differ only in their angles share the drafts that were synthesised for the first of them.
        known = self._solved.setdefault(situation, [])
        for draft, solved in known:
            _try(fitter, draft, solved)
        for draft in drafts[: self._context.effort.drafts]:
            if draft.cost < _DOUBT * best_of(fitter, target.share).cost and not self._context.workers.expired:
                known.append((draft, self._solve(_drafted_runs(whole, situation, draft))))
                _try(fitter, *known[-1])
        fitter.confirm()
        best = best_of(fitter, target.share)
        return best, next(each for each in [plain, *(solved for _, solved in known)] if each[0][0] is best.groups[0])

    def _drafts(self, whole: SweepRun, fitter: Fitter) -> list[Draft]:
        target = _target(whole)
        plain = best_of(fitter, target.share)
        count = int((np.count_nonzero(whole.terms.paulis[target.kept], axis=1) > 1).sum())
        if not target.bundles.any() or not count or self._context.workers.expired:
            return []
        power = float(np.interp(np.log(count / len(whole.wires)), np.log(_TERMS_PER_QUBIT), _POWERS))
        guess_costs = partial(_guess_costs, max(group.cost for group in plain.groups), power)
        order = np.concatenate([group.terms for group in plain.groups])
        drafter = RateDrafter(target.estimator, fitter.estimates.estimate, order, target.bundles, guess_costs)
        has_rates = target.has_rates and count >= _FEWEST_TERMS_FOR_RATES

        def drafted() -> list[Draft]:
            drafts = drafter.drafts(target.share.error, best_of(fitter, target.share), has_rates)
            return [draft for draft in drafts if draft.recipe.rates or len(draft.groups[0].terms) < len(order)]

        # What a draft drops cannot change once it is synthesised, so the estimates are checked before that.
        drafts = drafted()
        return drafted() if drafts and fitter.calibrate(drafts[0].recipe.schedule(drafts[0].groups)) else drafts

    def _solve(self, runs: Sequence[SweepRun]) -> _Solved:
        return [(self._costed(run), run) for run in runs]

    def _costed(self, run: SweepRun) -> CostedGroup:
        if not len(run.indices):
            return CostedGroup(run.indices, SweepCosts(0, 0, 0), True)
        (placed, _), terms, objective = self._tracker.find(run), run.terms, self._context.objective
        program, graph = placed.solution.programs[0], self._tracker.graph.induced(placed.wires)
        one = objective.of_program(program, graph).value if terms.entangling_terms else 0
        costs = SweepCosts(one, 2 * one, 2 * one)
        if terms.entangling_terms and not terms.commutes:
            two, four = (objective.of_mirrored(program, terms.paulis, graph, sweeps).value for sweeps in (2, 4))
            costs = SweepCosts(one, two, max(four - two, 0))
        only_in_pairs = placed.solution.moves_qubits and not run.goal.layout.free_final
        return CostedGroup(run.indices[program.order], costs, terms.commutes, only_in_pairs)


def _target(whole: SweepRun) -> ErrorTarget:
    assert whole.formula.target is not None
    return whole.formula.target


def _situation(whole: SweepRun, here: np.ndarray) -> object:
    """A hashable value that is equal for formulas whose groups may share their programs."""
    target = _target(whole)
    return whole.key, target.has_rates, *(each.tobytes() for each in (target.bundles, target.kept, here))


def _plain_runs(whole: SweepRun, situation: object, conserve: bool) -> list[SweepRun]:
    """The terms that are not negligible as one group; or as two, where the couplings commute."""
    kept, sweeps = _target(whole).kept, len(whole.sweeps)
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


def _try(fitter: Fitter, draft: Draft, solved: _Solved) -> None:
    search = partial(fitter.try_rates, draft.recipe) if draft.recipe.rates else fitter.try_schemes
    search([group for group, _ in solved])


def _runs_of(whole: SweepRun, fit: Fit, solved: _Solved) -> list[SweepRun]:
    """The runs of a schedule that was chosen, as those of a new formula in which dropped terms have no angle."""
    target, schedule = _target(whole), fit.schedule
    is_kept, angles = np.isin(np.arange(len(whole.indices)), np.concatenate(schedule.groups)), target.estimator.angles
    as_given = whole.terms.as_given(~is_kept)
    dropped = listed(whole.terms.paulis[as_given], angles[as_given], target.qubits)
    choice = describe(fit.recipe, fit.groups, fit.estimate, target.share, dropped)
    terms = whole.terms.with_angles((angles * is_kept).tolist())
    formula = replace(whole.formula, terms=terms, schedule=schedule, choice=choice)
    runs = [
        run._replace(formula=formula, terms=run.terms.with_angles(angles[run.indices].tolist())) for _, run in solved
    ]
    runs = [
        runs[each[0].group]._replace(sweeps=each) for each in consecutive_sweeps(schedule, fit.groups, schedule.repeats)
    ]
    return runs or [SweepRun.of_group(formula, whole.indices[:0])]
