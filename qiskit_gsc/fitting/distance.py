"""What a fit minimises: the squared distance of an ansatz from the evolution, on random states.

A narrow operator is taken whole. A wide one is covered with overlapping patches, each of which must match the evolution
under its own terms. The angles in a patch's interior are those of the real circuit. Those at a cut would have to make
up for the missing neighbours, so each patch has its own copy of them, which is thrown away. Places whose patches are
alike share their angles, so a uniform lattice has only a few patches, at any width.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from ..formulas import RotationSequence
from ..formulas.errors.lattice import LARGEST_PATCH, Lattice, PatchFinder, PatchRotations
from ..formulas.errors.states import evolved_in_stages, masks_of, random_state
from .ansatz import Ansatz
from .gradient import StateDistance

# With fewer amplitudes for each angle, a fit learns its states, and is several percent worse on others.
_AMPLITUDES_PER_ANGLE, _FEWEST_BITS = 4, 11
_SMALLEST_PATCH = 10
# What Python adds to each simulation, in the units of `StateDistance.work`.
_WORK_PER_CALL = 60_000

#: Runs some jobs, each of about some work, and returns their results in order.
RunJobs: TypeAlias = Callable[[Sequence[Callable[[], tuple[float, np.ndarray]]], float], list[tuple[float, np.ndarray]]]


class Sample(NamedTuple):
    """One random state of a patch, or of the whole.

    Attributes:
        terms: The operator there, with the angles of each stage of one slice.
        masks: The Paulis of the ansatz there.
        parameters: For each of its rotations, the index of the parameter that moves its angle.
        initial: Each one's angle where its parameter is 0.
        gains: How much each angle moves with its parameter.
        weight: The factor on its squared distance.
        bits: The qubits of the state, of which any beyond the patch's are idle. With twice those, it has all states.
        qubits: The qubits of the patch.
    """

    terms: PatchRotations
    masks: np.ndarray
    parameters: np.ndarray
    initial: np.ndarray
    gains: np.ndarray
    weight: float
    bits: int
    qubits: int

    @property
    def work(self) -> float:
        """What its distance and gradient take."""
        return (len(self.masks) << self.bits) + _WORK_PER_CALL


class FitProblem(NamedTuple):
    """The samples for one ansatz. Making them simulates nothing.

    Attributes:
        samples: The samples.
        parameters: For each rotation of a slice, the index of the parameter that moves its angle.
        gains: How much each angle moves with its parameter.
    """

    samples: list[Sample]
    parameters: np.ndarray
    gains: np.ndarray

    @property
    def work(self) -> float:
        """What the distance and the gradient of all samples take."""
        return sum(sample.work for sample in self.samples)


def whole_problem(operator: RotationSequence, ansatz: Ansatz) -> FitProblem:
    """Return the problem of fitting one slice of an ansatz to an operator's terms, which have the angles of a slice."""
    rotations, width, gains = ansatz.rotations, ansatz.paulis.shape[1], _gains(ansatz)
    terms = PatchRotations(operator.terms, masks_of(operator.paulis), operator.angles)
    wanted = _AMPLITUDES_PER_ANGLE * len(np.unique(ansatz.ties))
    bits = 2 * width if 4**width <= max(wanted, 1 << _FEWEST_BITS) else max(width, _FEWEST_BITS)
    count = 1 if bits == 2 * width else math.ceil(wanted / 2**bits)
    masks = masks_of(rotations.paulis)[rotations.terms]
    return FitProblem(
        [Sample(terms, masks, ansatz.ties, ansatz.angles, gains, 1 / count, bits, width)] * count, ansatz.ties, gains
    )


def problem_on_patches(operator: RotationSequence, ansatz: Ansatz, lattice: Lattice) -> FitProblem:
    """As :func:`whole_problem`, for an operator whose ``lattice`` is local."""
    rotations, gains = ansatz.rotations, _gains(ansatz)
    finder, term_finder, centres = PatchFinder(rotations), PatchFinder(operator), _centres(lattice)
    within = {patch: finder.within(patch) for patch in centres}
    parameters, known = np.arange(len(gains)), dict[object, np.ndarray]()
    for patch, centre in centres.items():
        own = within[patch]
        is_central = np.isin(finder.first_qubits[own.indices], centre)
        twin = known.setdefault((own.key, is_central.tobytes()), own.indices)
        parameters[own.indices[is_central]] = twin[is_central]
    parameters, samples, unused = parameters[ansatz.ties], dict[object, Sample](), len(gains)
    for patch, centre in centres.items():
        own, terms = within[patch], term_finder.within(patch)
        cut = sum(1 << place for place, qubit in enumerate(patch) if not lattice.neighbours[qubit].issubset(patch))
        is_cut, weight = (own.masks[:, 0] | own.masks[:, 1]) & cut != 0, len(centre) / len(patch)
        shared = np.where(is_cut, -1, parameters[own.indices])
        if (key := (own.key, terms.key, shared.tobytes())) in samples:
            samples[key] = samples[key]._replace(weight=samples[key].weight + weight)
            continue
        shared[is_cut], unused = unused + np.arange(is_cut.sum()), unused + int(is_cut.sum())
        own_gains, bits = np.where(is_cut, 1, gains[own.indices]), max(len(patch), min(2 * len(patch), _FEWEST_BITS))
        samples[key] = Sample(terms, own.masks, shared, own.angles, own_gains, weight, bits, len(patch))
    return FitProblem([*samples.values()], parameters, gains)


def _gains(ansatz: Ansatz) -> np.ndarray:
    """Angles that are tied move in proportion to their sizes."""
    norms = np.sqrt(np.bincount(ansatz.ties, ansatz.angles**2))[ansatz.ties]
    is_tied = np.bincount(ansatz.ties)[ansatz.ties] > 1
    return np.asarray(np.divide(ansatz.angles, norms, np.ones(len(norms)), where=is_tied))


def _centres(lattice: Lattice) -> dict[tuple[int, ...], list[int]]:
    """Patches round pairs of neighbours, each with the qubits that it is for. Each qubit is in one centre."""
    centres, taken = dict[tuple[int, ...], list[int]](), set[int]()
    for qubit, neighbours in enumerate(lattice.neighbours):
        if qubit not in taken:
            taken.update(centre := [qubit, *sorted(neighbours.difference(taken))[:1]])
            size = min(max(len(lattice.near(centre)), _SMALLEST_PATCH), LARGEST_PATCH)
            centres.setdefault(tuple(sorted(lattice.patch(centre, size))), []).extend(centre)
    return centres


class EvolvedStates:
    """Random states and what the evolution makes of them. Each is found once, for all the fits of one operator."""

    def __init__(self) -> None:
        self._known = dict[object, tuple[np.ndarray, np.ndarray]]()

    def of(self, sample: Sample, number: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the start and the wanted state for a sample, which is the one of some ``number`` in its problem."""
        if (key := (sample.terms.key, sample.bits, number)) not in self._known:
            # No estimate of an error has a seed of this form.
            start = random_state(sample.bits, [2, number]) / 2 ** (sample.bits / 2)
            if sample.bits == 2 * sample.qubits:
                start = np.eye(1 << sample.qubits, dtype=complex).ravel() / 2 ** (sample.qubits / 2)
            self._known[key] = start, evolved_in_stages(start, sample.terms.masks, sample.terms.angles / 2)
        return self._known[key]


class FitDistance:
    """The squared distance of a problem, as a function of a point at which 0 is the product formula.

    Each coordinate is scaled by how many rotations it moves, so that all have about the same curvature.

    Args:
        problem: The problem.
        states: Has the wanted states.
        precision: The complex type to simulate in.
        run: Runs the simulations.

    Attributes:
        parameters: The parameter of each coordinate, in ascending order. That is the index of a rotation that it moves;
            or a higher number, if it is a patch's own.
    """

    def __init__(self, problem: FitProblem, states: EvolvedStates, precision: type, run: RunJobs) -> None:
        self._problem, self._run, samples = problem, run, problem.samples
        parameters = np.concatenate([sample.parameters for sample in samples])
        self.parameters, self._places = np.unique(parameters, return_inverse=True)
        self._initial = np.concatenate([sample.initial for sample in samples])
        lengths, gains = [len(sample.masks) for sample in samples], np.concatenate([each.gains for each in samples])
        self._weights, self._ends = np.repeat([sample.weight for sample in samples], lengths), np.cumsum(lengths)
        self._scales = np.bincount(self._places, self._weights * gains**2) ** -0.5
        self._gains = gains * self._scales[self._places]
        self._distances = [
            StateDistance(sample.masks, *(state.astype(precision) for state in states.of(sample, number)))
            for number, sample in enumerate(samples)
        ]

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the squared distance and its gradient."""
        angles = np.split(self._initial + self._gains * point[self._places], self._ends)
        jobs = [partial(distance, own) for distance, own in zip(self._distances, angles)]
        squares, gradients = zip(*self._run(jobs, self._problem.work))
        square = math.fsum(sample.weight * own for sample, own in zip(self._problem.samples, squares))
        return square, np.bincount(self._places, self._weights * self._gains * np.concatenate(gradients))

    def changes(self, point: np.ndarray) -> np.ndarray:
        """Return what a point adds to the angle of each rotation of a slice. One that no sample has stays as it is."""
        values = np.zeros(max(self.parameters[-1] + 1, len(self._problem.parameters)))
        values[self.parameters] = self._scales * point
        return np.asarray(self._problem.gains * values[self._problem.parameters])
