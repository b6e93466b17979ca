"""Make up for the couplings that are cut at a patch's boundary.

The error of a formula is a sum of nested commutators, and each of those is a walk along anticommuting terms. A patch
lacks the walks that leave it: few on a chain, but most of the long ones in two dimensions. Scaling up the terms inside
gives the walks that stay the weight of them all.

Walks that end in different Paulis add in squares, and the factor for those follows from the chance of staying. But on
a lattice with loops, many walks end in the same Pauli and add in phase, while those that turn back cancel. That needs
a further factor, which is less certain.
"""

from typing import NamedTuple

import numpy as np

from .flips import FlipSpan

# The length of the walks that add in squares: between the commutators of a second-order and a fourth-order formula.
_MOVES = 3
# A dropped term averages away in neighbours that are too strong. So the scale of one move is exceeded only by this.
_MOST_BEYOND_NEIGHBOURS = 1.25
# Walks that add in phase matter at high orders. So many are drawn, and turning back leaves this share of weight.
_LONG_MOVES, _WALKS, _RETURN = 6, 128, 0.05
# If all of them were in phase, the power on their chance of staying would be 1, and 1/2 if none were.
_POWER_IN_PHASE = 0.7
# Limits on the further factor: for a patch without loops, and for one with a loop for every four flips or more.
_LOOPS_PER_FLIP, _MOST_IN_PHASE = (0, 0.25), (1.1, 1.6)
_TINY = 1e-200


class Scale(NamedTuple):
    """The factor on those terms of a patch that flip anything. It is 1 if no walk from the new terms can leave.

    Attributes:
        total: That factor.
        in_phase: The part of it that is for walks that add in phase.
    """

    total: float
    in_phase: float


def boundary_scale(span: FlipSpan, weights: np.ndarray, surroundings: np.ndarray) -> Scale:
    """The scale for one patch.

    Args:
        span: The patch's terms.
        weights: The squared angle of each.
        surroundings: For each, the sum of the weights that anticommute with it, in this patch and all earlier ones.
    """
    moves, exits, starts = _moves_between_groups(span, weights, surroundings)
    in_squares = min(_in_squares(moves, starts, _MOVES), _MOST_BEYOND_NEIGHBOURS * _in_squares(moves, starts, 1))
    with_phase = max(_staying_without_returns(moves, exits, starts), _TINY) ** (-_POWER_IN_PHASE / _LONG_MOVES)
    # Each group beyond the independent ones closes a loop. Weak ones count for less.
    group_weights = np.bincount(span.flips, weights)[1:]
    shares = group_weights / group_weights.sum()
    loops_per_flip = 1 / (shares @ shares) / span.rank - 1
    in_phase = float(np.clip(with_phase / in_squares, 1, np.interp(loops_per_flip, _LOOPS_PER_FLIP, _MOST_IN_PHASE)))
    return Scale(in_squares * in_phase, in_phase)


def _in_squares(moves: np.ndarray, starts: np.ndarray, length: int) -> float:
    """The factor that makes up for the walks of some length that leave. One that has nowhere to go stays."""
    staying = starts @ np.linalg.matrix_power(moves + np.diag(~moves.any(axis=1)), length).sum(axis=1)
    return float(np.clip(staying, _TINY, 1) ** (-0.5 / length))


def _staying_without_returns(moves: np.ndarray, exits: np.ndarray, starts: np.ndarray) -> float:
    """The chance that a long walk stays in the patch, if it seldom visits a group twice."""
    generator = np.random.default_rng(0)
    chances = np.tile(starts, (_WALKS, 1))
    staying, is_unvisited = np.ones(_WALKS), np.ones(chances.shape, bool)
    for _ in range(_LONG_MOVES):
        sums = chances.cumsum(axis=1)
        at = (sums < generator.random((_WALKS, 1)) * sums[:, -1:]).sum(axis=1)
        is_unvisited[np.arange(_WALKS), at] = False
        chances = moves[at] * (is_unvisited + _RETURN)
        inside = chances.sum(axis=1)
        is_going = (sums[:, -1] > 0) & (inside > 0)
        staying[is_going] *= inside[is_going] / (inside + exits[at])[is_going]
    return float(staying.mean())


def _moves_between_groups(
    span: FlipSpan, weights: np.ndarray, surroundings: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A walk on the patch's groups of flips, whose moves go to an anticommuting term by its weight.

    Returns:
        The chance of a move from each group to each, directly or by way of a diagonal term; the chance of a move from
        each out of the patch; and the chance of starting in each, by the weight of its new terms.
    """
    order = np.lexsort((-weights, span.flips))
    flips, phases, weights, surroundings = (each[order] for each in (span.flips, span.phases, weights, surroundings))
    strongest = np.flatnonzero(np.diff(flips, prepend=0))
    diagonal = np.arange(strongest[0])
    anticommute = np.bitwise_count(flips[strongest, None] & phases ^ phases[strongest, None] & flips) & 1
    to_terms = anticommute * weights / surroundings[strongest, None].clip(_TINY)
    from_diagonal = anticommute[:, diagonal].T * np.add.reduceat(weights, strongest) / surroundings[diagonal, None]
    moves = np.add.reduceat(to_terms, strongest, axis=1) + to_terms[:, diagonal] @ from_diagonal
    exits = (1 - moves.sum(axis=1)).clip(0) * (surroundings[strongest] > 0)
    starts = np.add.reduceat(weights * span.is_new[order], strongest)
    return moves, exits, starts / starts.sum()
