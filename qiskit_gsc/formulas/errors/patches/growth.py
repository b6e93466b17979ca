"""Choose overlapping patches, one after another, until each term of an operator is in one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .boundary import Scale, boundary_scale
from .flips import FlipGroups, FlipSpan
from .freezing import frozen

# So many qubits of a patch are never flipped. They run it in several states of its surroundings at once.
_SURROUNDING_QUBITS = 2
# This share of a patch's flips is new, and the rest are their neighbours from earlier patches, as far as there are any.
_NEW_SHARE = 0.3
# A patch starts next to earlier ones, unless a group elsewhere has this many times the weight.
_JUMP = 100
# A flip of the kind that is not wanted, new or old, is taken only if it is this many times better coupled.
_PREFERENCE = 1e4
# Flips are coupled through diagonal terms too. So many of those are followed, the strongest first.
_MOST_RELAYS = 8


class Patch(NamedTuple):
    """A few coupled terms of an operator, as Paulis on a few qubits.

    Attributes:
        terms: Their ascending indices in the operator.
        paulis: The code of each one's Pauli on each qubit of the patch.
        angles: Their angles, with the signs that the frozen surroundings give them.
        is_new: Whether each is in no earlier patch. The patch answers for the error that those add.
        scale: The factor that makes up for the couplings cut at its boundary.
    """

    terms: np.ndarray
    paulis: np.ndarray
    angles: np.ndarray
    is_new: np.ndarray
    scale: Scale


def covering_patches(groups: FlipGroups, qubits: int) -> Iterator[Patch]:
    """Patches of up to some qubits, from the strongest terms down. Each term that flips anything is new in exactly one.

    Diagonal terms are new in none. They commute, so they have no error until the others join them.
    """
    group_weights = np.bincount(groups.group_of, groups.weights)
    is_covered, is_adjacent = groups.keys == 0, np.zeros(len(groups.keys), bool)
    # For each term, the weight of the covered terms that anticommute with it.
    surroundings = np.zeros(len(groups.weights))
    generator = np.random.default_rng(0)

    def cover(terms: np.ndarray) -> None:
        is_covered[groups.group_of[terms]] = True
        for term in terms.tolist():
            surroundings[groups.commutation.neighbours(term)] += groups.weights[term]

    cover(np.flatnonzero(groups.is_diagonal))
    while not is_covered.all():
        first = int(np.argmax(np.where(is_covered, -1, group_weights * np.where(is_adjacent, _JUMP, 1))))
        span, couplings = _grow(groups, is_covered, first, qubits - _SURROUNDING_QUBITS)
        is_adjacent |= couplings > 0
        cover(span.terms[span.is_new])
        scale = boundary_scale(span, groups.weights[span.terms], surroundings[span.terms])
        paulis, angles = frozen(groups, span, qubits, generator)
        yield Patch(span.terms, paulis, angles, span.is_new, scale)


def _grow(groups: FlipGroups, is_covered: np.ndarray, group: int, most_flips: int) -> tuple[FlipSpan, np.ndarray]:
    """Start from one group's flip, and keep adding the independent flip that is best coupled to the new ones.

    Returns:
        The span of those flips, and how strongly each group of the operator is coupled to them.
    """
    # Gaussian elimination: each group's flip is a combination of the chosen ones, XOR a remainder.
    remainders, combinations = groups.keys.copy(), np.zeros(len(groups.keys), np.int64)
    couplings, chosen = np.zeros(len(groups.keys)), list[int]()
    for place in range(most_flips):
        chosen.append(group)
        remainder, combination = int(remainders[group]), int(combinations[group]) | 1 << place
        has_pivot = remainders & (remainder & -remainder) != 0
        remainders ^= has_pivot * remainder
        combinations ^= has_pivot * combination
        couplings += (couplings[group] if is_covered[group] else 1) * _couplings_of(groups, group)
        wants_new = len(chosen) < round(_NEW_SHARE * most_flips)
        scores = couplings * (remainders != 0) * np.where(is_covered == wants_new, 1, _PREFERENCE)
        if not scores[group := int(np.argmax(scores))]:
            break
    flips = (combinations * (remainders == 0))[groups.group_of]
    parities = np.array([groups.parities(group) for group in chosen])
    terms = np.flatnonzero((flips > 0) | (groups.is_diagonal & parities.any(axis=0)))
    phases = (1 << np.arange(len(chosen))) @ parities[:, terms]
    return FlipSpan(len(chosen), terms, flips[terms], phases, ~is_covered[groups.group_of[terms]]), couplings


def _couplings_of(groups: FlipGroups, group: int) -> np.ndarray:
    """The chance that a move from a group ends in each other one. It goes to an anticommuting term, by weight.

    A move that ends on a diagonal term goes on once more.
    """

    def move(term: int) -> tuple[np.ndarray, np.ndarray]:
        ends = groups.commutation.neighbours(term)
        return ends, groups.weights[ends] / groups.weights[ends].sum()

    ends, chances = move(groups.strongest[group])
    relays = np.flatnonzero(groups.is_diagonal[ends])
    for relay in relays[np.argsort(-chances[relays], kind="stable")[:_MOST_RELAYS]].tolist():
        beyond, further = move(ends[relay])
        ends, chances = np.append(ends, beyond), np.append(chances, chances[relay] * further)
    return np.bincount(groups.group_of[ends], chances, len(groups.keys))
