"""How far above an estimate from patches the true error may be."""

import math
from collections.abc import Sequence

from .cover import CoverResult

# These were set on the models of `benchmarks/tables/estimates.py`, with other seeds than it is scored on.
_LEAST_MARGIN = 1.06
# The share by which one patch can be off, since it sees only a few states of its surroundings.
_NOISE_OF_A_PATCH = 0.15
# The uncertain part of a boundary scale may be too small by this share of itself.
_DOUBT_OF_THE_BOUNDARY = 1 / 3
# In place of the disagreement between two sizes of patch, where only one was simulated.
_DOUBT_OF_ONE_SIZE = 1.25
# An estimate that falls steeply as the patches grow is too high rather than too low, so that counts only up to here.
_MOST_DOUBT_OF_A_FALL = 2.0


def margin_of(results: Sequence[CoverResult]) -> float:
    """The factor on the last of some results of one formula, from ever larger patches, that makes it cautious.

    It grows where the error rests on few patches, where their boundaries cut much, and where two sizes disagree.
    """
    last, disagreement = results[-1], _DOUBT_OF_ONE_SIZE
    if len(results) > 1:
        growth = math.sqrt((last.square + 1e-30) / (results[-2].square + 1e-30))
        disagreement = max(growth, min(1 / growth, _MOST_DOUBT_OF_A_FALL))
    noise = 1 + _NOISE_OF_A_PATCH / math.sqrt(last.witnesses)
    return _LEAST_MARGIN * noise * math.pow(last.boundary_effect, _DOUBT_OF_THE_BOUNDARY) * disagreement
