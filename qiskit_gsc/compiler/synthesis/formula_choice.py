"""Choose the formula of a step under ``max_error``, from the real order and cost of each of its parts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Array
from ...formulas.choice.fitting import Fit, Fitter
from ...formulas.choice.rate_groups import Draft, RateDrafter
from ...formulas.choice.recipe import CostedGroup, SweepCosts, bursts
from ...formulas.choice.summary import best_of, describe, listed
from ...formulas.choice.target import Budgeted, Chosen
from ..planning.goals import Goals
from ..planning.sweeps import Layer, Split, couplings_and_fields, layer_of
from ..portfolio.search import Goal, Race
from .tier import Tier
from .tracker import Sequencer

# A guessed cost may be this much too high.
_DOUBT = 1.15
# With fewer terms, closing a frame for each pass costs more than slower rates could save.
_FEWEST_TERMS_FOR_RATES = 8
# A part costs its share of the Paulis, to a power that falls as terms come to share gates: from the first of these many
# terms for each qubit to the second. Closing its frame adds a share of a pass over all.
_TERMS_PER_QUBIT, _POWERS, _CLOSING = (2, 20), (1, 0.7), 0.17

#: Parts, each with the layer that was solved for it.
_Solved = list[tuple[CostedGroup, Tier]]


class Chooser:
    """For the steps of one sequencer."""

    def __init__(self, sequencer: Sequencer, goals: Goals, race: Race, most_drafts: int) -> None:
        self._sequencer, self._goals, self._race, self._most_drafts = sequencer, goals, race, most_drafts
        self._solved: dict[object, list[tuple[Draft, _Solved]]] = {}
        self._chosen: dict[object, tuple[Fit, list[Tier]]] = {}

    def lead(self, step: Budgeted) -> Tier:
        """The part that is solved first, and that a layout should suit."""
        return max(self._plain(step), key=lambda tier: tier.entangling_terms)

    def layers(self, step: Budgeted) -> list[Layer]:
        """What to run from where the qubits are now."""
        if (key := (self._situation(step), step.estimator.angles.tobytes(), step.share.error)) not in self._chosen:
            self._chosen[key] = self._choose(step)
        return _in_bursts(step, *self._chosen[key])

    def _situation(self, step: Budgeted) -> tuple[object, ...]:
        here = self._sequencer.where[list(step.wires)]
        return step.key, step.has_rates, *(each.tobytes() for each in (step.units, step.kept, here))

    def _choose(self, step: Budgeted) -> tuple[Fit, list[Tier]]:
        fitter, plain = Fitter(step.estimator, step.share.error), self._solve(self._plain(step))
        parts = [part for part, _ in plain]
        fitter.try_schemes(parts)
        # Other terms are outside if the first sweep runs backwards, which one that moves the qubits cannot.
        if step.reversible and all(p.commutes or not self._sequencer.solution_of(t).moves_qubits for p, t in plain):
            fitter.try_schemes(parts, flipped=True)
        drafts = self._drafts(step, fitter) if self._situation(step) not in self._solved else []
        # Steps that differ only in their angles share the parts that were solved for the first of them.
        known = self._solved.setdefault(self._situation(step), [])
        for draft, solved in known:
            _try(fitter, draft, solved)
        for draft in drafts[: self._most_drafts]:
            if draft.cost < _DOUBT * best_of(fitter, step.share).cost and not self._race.expired:
                known.append((draft, self._solve(self._tiers(step, draft))))
                _try(fitter, *known[-1])
        fitter.confirm()
        best = best_of(fitter, step.share)
        winner = next(each for each in [plain, *(solved for _, solved in known)] if each[0][0] is best.parts[0])
        return best, [tier for _, tier in winner]

    def _drafts(self, step: Budgeted, fitter: Fitter) -> list[Draft]:
        plain = best_of(fitter, step.share)
        terms = int((np.count_nonzero(step.paulis[step.kept], axis=1) > 1).sum())
        if not step.units.any() or not terms or self._race.expired:
            return []
        whole = max(part.cost for part in plain.parts)
        power = np.interp(np.log(terms / len(step.wires)), np.log(_TERMS_PER_QUBIT), _POWERS)
        order = np.concatenate([part.terms for part in plain.parts])
        tiers = RateDrafter(
            step.estimator, fitter.estimates.estimate, order, step.units, partial(_guess_cost, whole, float(power))
        )
        has_rates = step.has_rates and terms >= _FEWEST_TERMS_FOR_RATES

        def drafted() -> list[Draft]:
            drafts = tiers.drafts(step.share.error, best_of(fitter, step.share), has_rates)
            return [draft for draft in drafts if draft.recipe.rates or len(draft.parts[0].terms) < len(order)]

        # What a draft drops cannot change once it is solved, so the estimates are checked before that.
        drafts = drafted()
        return drafted() if drafts and fitter.calibrate(drafts[0].recipe.product(drafts[0].parts)) else drafts

    def _plain(self, step: Budgeted) -> list[Tier]:
        """The terms as one part; or as two, where the couplings commute."""
        sweeps, whole = len(step.sweeps), layer_of(Split(step, (), False), step.kept, False, 1.0)
        if whole.commutes or not whole.entangling_terms:
            return [self._tier(step, step.kept, 1, 1)]
        if layers := couplings_and_fields(whole, 2, frozenset()):
            return [self._tier(step, step.kept[terms], (sweeps + 1) // 2, 1) for terms in layers]
        return [self._tier(step, step.kept, sweeps, 1 if sweeps == 1 else sweeps + sweeps % 2)]

    def _tiers(self, step: Budgeted, draft: Draft) -> list[Tier]:
        product = draft.recipe.product(draft.parts)
        lengths: list[list[int]] = [[] for _ in draft.parts]
        for burst in bursts(product, draft.parts, product.repeats):
            lengths[burst[0].part].append(len(burst))
        is_alone = sum(part.cost.one > 0 for part in draft.parts) == 1
        return [
            self._tier(step, np.sort(part.terms), sum(each), min(each, default=1), is_alone)
            for part, each in zip(draft.parts, lengths)
        ]

    def _tier(self, step: Budgeted, terms: Array, sweeps: int, in_a_row: int, is_alone: bool = True) -> Tier:
        """Only a part that is alone may move the qubits, since any other would have to be solved again."""
        layer = layer_of(Split(step, (), False), terms, False, 1.0)
        closed, stays = in_a_row % 2 == 1, not (is_alone and self._goals.may_move(step))
        share = self._goals.share_of(step) * layer.entangling_terms / max(step.entangling_terms, 1)
        returns = layer.commutes and sweeps > 1 and not stays
        goal = Goal(closed, closed and stays, share, sweeps, in_a_row, returns)
        return Tier.of(layer, goal, stays, self._situation(step), step.reversible)

    def _solve(self, tiers: Sequence[Tier]) -> _Solved:
        solved = []
        for tier in tiers:
            part = CostedGroup(tier.terms, SweepCosts(0, 0, 0), True)
            if len(tier.terms):
                solution = self._sequencer.solution_of(tier)
                terms, in_pairs = tier.terms[solution.program.order], solution.moves_qubits and tier.stays
                part = CostedGroup(terms, self._sequencer.cost_of(tier), tier.commutes, in_pairs)
            solved.append((part, tier))
        return solved


def _guess_cost(whole: SweepCosts, power: float, share: float) -> SweepCosts:
    one = min(whole.one, whole.two / 2)
    return SweepCosts(one * (share**power + _CLOSING * share**0.2), whole.two * share**power, whole.more * share**power)


def _try(fitter: Fitter, draft: Draft, solved: _Solved) -> None:
    parts = [part for part, _ in solved]
    if draft.recipe.rates:
        fitter.try_rates(draft.recipe, parts)
    else:
        fitter.try_schemes(parts)


def _in_bursts(step: Budgeted, fit: Fit, tiers: Sequence[Tier]) -> list[Layer]:
    """A layer for each run of sweeps over one part, all of one step that has only the terms that are kept."""
    ran = [index for index, tier in enumerate(tiers) if len(tier.terms)][:: -1 if fit.recipe.flipped else 1]
    kept = np.concatenate([tiers[0].terms[:0], *(tiers[index].terms for index in ran)])
    groups = np.zeros_like(step.groups)
    if fit.recipe.rates:
        for place, index in enumerate(ran):
            groups[tiers[index].terms] = place * (step.groups.max() + 1) + step.groups[tiers[index].terms]
    else:
        kept, groups = np.sort(kept), step.groups
    new_terms, angles = np.full(len(groups), -1), step.estimator.angles
    new_terms[kept] = np.arange(len(kept))
    dropped = listed(step.paulis[new_terms < 0], angles[new_terms < 0], step.qubits)
    choice = describe(fit.recipe, fit.parts, fit.estimate, step.share, dropped)
    chosen = Chosen(
        step.wires, step.paulis[kept], groups[kept], angles[kept].tolist(), step.places[kept], step.identity_angle,
        reversible=step.reversible, choice=choice,
        source=step, product=fit.product,
    )  # fmt: skip
    whole = Split(chosen, tuple(new_terms[tiers[index].terms] for index in ran), False)
    made: dict[object, Layer] = {}
    layers = []
    for burst in bursts(fit.product, fit.parts, fit.product.repeats):
        if (key := tuple(burst)) not in made:
            tier, sweeps = tiers[burst[0].part], tuple(sweep[1:] for sweep in burst)
            made[key] = replace(
                tier, angles=angles[tier.terms].tolist(), terms=new_terms[tier.terms], whole=whole, sweeps=sweeps
            )
        layers.append(made[key])
    return layers or [layer_of(whole, kept, False, 1.0)]
