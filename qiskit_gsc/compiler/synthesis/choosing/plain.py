"""Find the cheapest product formula that is within an error, over the terms as they stand and over a few drafts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....formulas.choice.calibration import CalibratedEstimates
from ....formulas.choice.rate_groups import Draft, RateDrafter
from ....formulas.choice.search import RecipeSearch, TriedRecipe
from ....formulas.choice.summary import best_of, describe, listed
from ...context import Context
from ...items import SweepRun
from .groups import DraftedGroups, GroupSolver, scheduled_runs, solved_for, target_of

# A guessed cost may be this much too high.
_DOUBT = 1.15


class PlainChoice(NamedTuple):
    """The result of that search.

    Attributes:
        best: The cheapest formula.
        offered: All groups that were tried, the terms as they stand first.
        estimates: The estimates that were made.
        drafter: What proposes drafts, unless none can gain.
    """

    best: TriedRecipe
    offered: list[DraftedGroups]
    estimates: CalibratedEstimates
    drafter: RateDrafter | None


def cheapest_plain(solver: GroupSolver, known: dict[object, list[DraftedGroups]], context: Context) -> PlainChoice:
    """Search for one formula.

    Args:
        solver: Has the formula.
        known: By their situation, the drafts that were synthesised for earlier formulas. Those that differ only in
            their angles share the drafts of the first, which are added here.
        context: The options and the device.

    Raises:
        ValueError: If no schedule is within the error.
    """
    share, plain = target_of(solver.whole).share, solver.plain()
    plain.offer_to(search := RecipeSearch(CalibratedEstimates(target_of(solver.whole).estimator), share.error))
    is_new, may_fit = solver.situation not in known, target_of(solver.whole).may_fit
    drafter = solver.drafter(best_of(search, share), search.estimates) if is_new or may_fit else None

    def proposed() -> list[Draft]:
        return drafter.drafts(share.error, best_of(search, share)) if drafter and is_new else []

    # What a draft drops cannot change once it is synthesised, so the estimates are checked before that.
    if (drafts := proposed()) and search.calibrate(drafts[0].recipe.schedule(drafts[0].groups)):
        drafts = proposed()
    for each in (drafted := known.setdefault(solver.situation, [])):
        each.offer_to(search)
    for draft in drafts[: context.effort.drafts]:
        if draft.cost < _DOUBT * best_of(search, share).cost and not context.workers.expired:
            drafted.append(solver.drafted(draft))
            drafted[-1].offer_to(search)
    search.confirm()
    return PlainChoice(best_of(search, share), [plain, *drafted], search.estimates, drafter)


def runs_of(whole: SweepRun, choice: PlainChoice) -> list[SweepRun]:
    """Return the runs of a schedule that was chosen, as those of a new formula in which dropped terms have no angle."""
    target, best = target_of(whole), choice.best
    is_kept, angles = np.isin(whole.indices, np.concatenate(best.schedule.groups)), target.estimator.angles
    as_given = whole.terms.as_given(~is_kept)
    dropped = listed(whole.terms.paulis[as_given], angles[as_given], target.qubits)
    summary = describe(best.recipe, best.groups, best.estimate, target.share, dropped)
    terms = whole.terms.with_angles((angles * is_kept).tolist())
    formula = replace(whole.formula, terms=terms, schedule=best.schedule, choice=summary)
    runs = scheduled_runs(best.schedule, solved_for(best, choice.offered), angles)
    return [run._replace(formula=formula) for run in runs] or [SweepRun.of_group(formula, whole.indices[:0])]
