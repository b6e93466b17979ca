"""The array type that the whole package uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def integers(*shape: int) -> Array:
    """Return zeros of some shape, as the 64-bit integers that kernels compute in."""
    return np.zeros(shape, np.int64)
