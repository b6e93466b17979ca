"""Small pieces of a wide operator, on which a model of its error can be checked.

A patch is the terms whose flips lie in the span of a few. They act on the basis states that those flips reach from a
random one, so the other qubits are frozen: a region of a lattice, or a few orbitals of a molecule in any encoding.
"""

from typing import NamedTuple

import numpy as np

from ...core.moves import Y
from ...kernels.jit import Array
from .precession import Precession


class Patch(NamedTuple):
    """Some ascending rows of an operator, as Paulis on a few qubits, and their signed angles."""

    rows: Array
    paulis: Array
    angles: Array


def grow_patch(paulis: Array, angles: Array, model: Precession, rank: int, bits: int, seed: int) -> Patch:
    """A patch of at most ``rank`` flips, each of a strong term that is coupled to those before.

    The rest of its ``bits`` are qubits that nothing flips, which choose among states of the frozen ones.
    """
    generator, sizes = np.random.default_rng(seed), np.abs(angles)
    rest, phases = np.packbits(paulis & 1, axis=1), np.packbits(paulis >> 1, axis=1)
    small, links, inside = np.zeros((len(paulis), bits), np.uint8), np.zeros(len(paulis)), np.zeros(len(paulis), bool)
    for column in range(rank):
        if not (outside := rest.any(axis=1)).any():
            break
        scores = outside * np.sqrt(sizes) * (links + 1e-9 * sizes.min()) * generator.exponential(size=len(sizes))
        flip = rest[np.argmax(np.where(outside, scores, -1))].copy()
        byte = np.flatnonzero(flip)[0]
        has_pivot = rest[:, byte] & (1 << int(flip[byte]).bit_length() - 1) != 0
        rest[has_pivot] ^= flip
        small[:, column] = has_pivot + 2 * _parities(phases, flip)
        joining = np.flatnonzero(~inside & ~rest.any(axis=1) & small.any(axis=1))
        inside[joining] = True
        for row in joining.tolist():
            links[model.neighbours(row)] += sizes[row]
    rows = np.flatnonzero(inside)
    frozen = generator.integers(256, size=(bits - rank + 1, phases.shape[1]), dtype=np.uint8)
    small = small[rows]
    for column, state in zip(range(rank, bits), frozen[1:]):
        small[:, column] = 2 * _parities(phases[rows], state)
    quarters = np.count_nonzero(paulis[rows] == Y, axis=1) - np.count_nonzero(small == Y, axis=1)
    signs = 1 - 2 * ((quarters // 2 + _parities(phases[rows], frozen[0])) % 2)
    return Patch(rows, small[:, small.any(axis=0)], signs * angles[rows])


def _parities(masks: Array, bits: Array) -> Array:
    return np.asarray(np.bitwise_count(masks & bits).sum(axis=1, dtype=np.int64) & 1)
