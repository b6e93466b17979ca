"""Arrays in the form that kernels take."""

import numpy as np


def integers(*shape: int) -> np.ndarray:
    """Return zeros of some shape, as the 64-bit integers that kernels compute in."""
    return np.zeros(shape, np.int64)


def new_generator(seed: int) -> np.ndarray:
    """Return the state of a random number generator, for a kernel to pass to ``draw``."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).view(np.int64)
