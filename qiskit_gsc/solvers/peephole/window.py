"""The scratch array in which a rewrite keeps its window, and the way that may take the window's place."""

import numpy as np

from ...kernels import subroutine

# Lanes of the array. The first two are the ports BEFORE and NEXT to the window, by wire.
HASHES, PORTS, SIDES, REACHED, FRAMES, MOVES, UNTRIED, COVERED, LATEST, BOUNDS, CURSOR = range(2, 13)
# More lanes, for the window's rotations where their order is fixed.
ROTATIONS, VECTORS, STEPS = range(CURSOR + 1, CURSOR + 4)
# While pulses are counted: each wire's last axis, then its native vectors, and then the rotations that are yet to run.
STRETCHES, LANES = STEPS + 1, STEPS + 2
LANE = 32


@subroutine
def hash_of(hashes: np.ndarray, vector: int) -> int:
    """Return the hash of a vector, given the ``hashes`` of the four Paulis of each wire that comes into the window."""
    return int(hashes[vector & 3] ^ hashes[4 + (vector >> 2 & 3)] ^ hashes[8 + (vector >> 4)])


@subroutine
def index_of(hashes: np.ndarray, vectors: np.ndarray, key: int) -> int:
    """Return which of the three vectors of a wire has some hash.

    Args:
        hashes: As :func:`hash_of` takes them.
        vectors: The vectors.
        key: The hash.
    """
    return int((hash_of(hashes, vectors[1]) == key) + 2 * (hash_of(hashes, vectors[2]) == key))
