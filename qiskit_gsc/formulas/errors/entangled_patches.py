"""The error of any rotations on a wide lattice, by how much they disturb each qubit in turn.

Fitted angles rely on their neighbours, so a patch has a large error of its own wherever it is cut from the lattice.
That must be told from the real error. So the qubits at the patch's centre are entangled with reference qubits, and we
find the chance that they still are once the rotations have run and the evolution has been undone. This is the local
Hilbert-Schmidt test of Khatri et al. (arXiv:1807.00800). Half of the evolution is undone first and half last, so the
cut has only half the time to reach the centre.

The fidelity is the product of each qubit's chance, given that all earlier qubits were undisturbed. Only the nearest
earlier ones are looked at, so an error that skips those is counted twice, and the figure is rather too high.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..rotations import RotationSequence
from .lattice import Lattice, PatchFinder, PatchRotations
from .patches.cover import saturated
from .states import evolved_in_stages, random_state, rotated, series_length

_MOST_REFERENCES = 3
# A patch that is cut within so many terms of its centre may miss this factor of the error for each term that it lacks.
# These were set on the models of `benchmarks/tables/estimates.py`, with other seeds than it is scored on.
_WIDE_RADIUS, _DOUBT_PER_TERM = 5, 1.3


class PatchTest(NamedTuple):
    """What is found of some rotations with one size of patch.

    Attributes:
        qubits: The size of the largest patch, without its reference qubits.
        patches: The number of distinct patches.
        error: The error of all the rotations.
        doubt: The factor by which that may be too low, since the patches are too narrow to hold long errors.
        work: What it took, in amplitudes that were updated.
    """

    qubits: int
    patches: int
    error: float
    doubt: float
    work: float


def tested_on_patches(
    lattice: Lattice, operator: RotationSequence, rotations: RotationSequence, size: int
) -> PatchTest:
    """Estimate the distance of some rotations from an evolution. The errors of their slices are taken to add up.

    Args:
        lattice: That of the operator, which is local.
        operator: The operator's terms, each with its whole angle in each stage of the evolution.
        rotations: The rotations.
        size: The qubits of a patch, unless more than that are within two terms of its centre.
    """
    finders = PatchFinder(operator._replace(angles=operator.angles / rotations.repeats)), PatchFinder(rotations)
    losses, squares, largest, work = dict[object, float](), np.zeros(2), 0, 0
    for patch, references in _patches(lattice, size):
        terms, own = (finder.within(patch) for finder in finders)
        if (key := (terms.key, own.key, references)) not in losses:
            losses[key] = _loss(terms, own, len(patch), references, len(losses))
            series = 2 * sum(map(series_length, np.abs(terms.angles).sum(axis=0) / 4))
            work += (len(own.angles) + series * len(terms.angles)) << (len(patch) + references)
        lacking = sum(not lattice.near(patch[:1], radius).issubset(patch) for radius in range(1, _WIDE_RADIUS + 1))
        squares, largest = (
            squares + losses[key] * np.array([1, _DOUBT_PER_TERM ** (2 * lacking)]),
            max(largest, len(patch)),
        )
    doubt = math.sqrt(squares[1] / squares[0]) if squares[0] else 1.0
    return PatchTest(largest, len(losses), rotations.repeats * saturated(squares[0]), doubt, work)


def _patches(lattice: Lattice, size: int) -> Iterator[tuple[list[int], int]]:
    """For each qubit, a patch that starts with it and with some earlier ones; and how many those are in all."""
    done = set[int]()
    for first in range(width := len(lattice.neighbours)):
        for qubit in lattice.patch([first], width) if first not in done else ():
            patch = lattice.patch([qubit], max(size, len(near := lattice.near([qubit]))))
            centre = [qubit, *(other for other in patch if other in done and other in near)][:_MOST_REFERENCES]
            yield centre + [other for other in patch if other not in centre], len(centre)
            done.add(qubit)


def _loss(terms: PatchRotations, rotations: PatchRotations, qubits: int, references: int, seed: int) -> float:
    """Minus the logarithm of the chance that qubit 0 is undisturbed, if the other qubits with a reference are."""
    rest = random_state(qubits - references, [1, seed])
    state = np.einsum("ab,r->arb", np.eye(1 << references), rest).ravel()
    first, last = (-half[:, ::-1] / 2 for half in _halves(terms.angles))
    state = rotated(evolved_in_stages(state, terms.masks, first), rotations.masks, rotations.angles)
    state = evolved_in_stages(state, terms.masks, last)
    others = 1 << references - 1
    kept = np.einsum("oarob->arb", state.reshape(others, 2, len(rest), others, 2))
    lost = kept - np.einsum("ab,r->arb", np.eye(2) / 2, kept[0, :, 0] + kept[1, :, 1])
    chance = np.square(np.abs(lost)).sum() / np.square(np.abs(kept)).sum()
    return -math.log1p(-min(chance, 0.99))


def _halves(stages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The angles, ``[term, stage]``, of the first half of an evolution and of the second."""
    middle, is_odd = divmod(stages.shape[1], 2)
    shared = stages[:, middle : middle + is_odd] / 2
    return np.hstack([stages[:, :middle], shared]), np.hstack([shared, stages[:, middle + is_odd :]])
