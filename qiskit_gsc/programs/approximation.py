"""Approximate rotations by Clifford+T gates, so that their errors add in squares.

Equal rotations with equal approximations would have equal errors, which add up as they stand. So each rotation gets
one of two approximations at random, which turn too little and too much, with the chances that make its angle right on
average; and half the time that is put between two Z, which reverses the rest of its error (Campbell, arXiv:1612.02689).
"""

import math
import re
from functools import reduce
from typing import NamedTuple

import numpy as np
import qiskit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.synthesis import gridsynth_rz

# The root mean square of the error of an approximation, as a share of the precision that is asked of Qiskit.
_ERROR_PER_PRECISION = 0.42
# Approximations are found for the multiples of this share of the precision, and each angle has a choice of so many.
_SPACING, _CHOICES = 0.6, 4
_COARSEST_PRECISION, _BISECTIONS = 0.1, 40
_EXACT = 1e-12
# Before this version, gridsynth_rz has a faulty cache, and often aborts at coarse precisions (Qiskit issue 16540).
_OLDEST_QISKIT = (2, 5, 2)


class Approximation(NamedTuple):
    """Gates on one qubit that are nearly an ``rz``.

    Attributes:
        gates: Their names, the first applied first.
        phase: The global phase that goes with them.
    """

    gates: tuple[str, ...]
    phase: float

    def between(self, pauli: str) -> "Approximation":
        """Return it with a Pauli gate on both sides."""
        return self._replace(gates=(pauli, *self.gates, pauli))


class _Choice(NamedTuple):
    """An approximation; the angle that it really turns by, the square of the rest of its error, and its T gates."""

    approximation: Approximation
    angle: float
    off_axis: float
    t_gates: int


def can_approximate() -> bool:
    """Return whether the installed Qiskit can serve :func:`approximations`."""
    return tuple(map(int, re.findall(r"\d+", qiskit.__version__)[:3])) >= _OLDEST_QISKIT


def is_exact(angles: np.ndarray) -> np.ndarray:
    """Return for each angle of an ``rz`` whether Clifford+T has it exactly."""
    return np.asarray(np.abs(angles - np.rint(angles / (math.pi / 4)) * (math.pi / 4)) < _EXACT)


def approximations(angles: np.ndarray, error: float, seed: int) -> tuple[list[Approximation], float]:
    """Approximate some ``rz`` gates with few T gates in all.

    Args:
        angles: Their angles.
        error: What the root of the sum of their squared errors may be, on average over the random choices.
        seed: That of the random choices.

    Returns:
        An approximation for each, and what that root is.
    """
    sizes, kinds, counts = np.unique(np.abs(angles), return_inverse=True, return_counts=True)
    precision = min(error / math.sqrt(len(angles)) / _ERROR_PER_PRECISION, _COARSEST_PRECISION)
    while (mixtures := _Mixtures(sizes, counts, precision)).square(math.inf) > error**2:
        precision *= 0.9 * error / math.sqrt(mixtures.square(math.inf))
    price = mixtures.lowest_price(error**2)
    pairs, (draws, flips) = mixtures.best(price), np.random.default_rng(seed).random((2, len(angles)))
    chosen = []
    for kind, angle, draw, flip in zip(kinds.tolist(), angles, draws, flips):
        under, over, chance = pairs[kind]
        approximation = over if draw < chance else under
        approximation = approximation.between("x") if angle < 0 else approximation
        chosen.append(approximation.between("z") if flip < 0.5 else approximation)
    return chosen, math.sqrt(mixtures.square(price))


class _Mixtures:
    """For each of some angles, the pairs of approximations that lie on both sides of it.

    A *price* is the number of T gates that a squared error of the precision's square is worth.
    """

    def __init__(self, angles: np.ndarray, counts: np.ndarray, precision: float) -> None:
        self._counts, self._precision, self._known = counts, precision, dict[int, _Choice]()
        self._pairs = [self._pairs_round(angle) for angle in angles.tolist()]
        shape = len(angles), max(map(len, self._pairs))
        self._t_gates, self._squares = np.full(shape, math.inf), np.full(shape, 1.0)
        for row, (angle, pairs) in enumerate(zip(angles, self._pairs)):
            for column, (under, over, chance) in enumerate(pairs):
                self._t_gates[row, column] = under.t_gates + chance * (over.t_gates - under.t_gates)
                off_axis = under.off_axis + chance * (over.off_axis - under.off_axis)
                self._squares[row, column] = off_axis + (angle - under.angle) * (over.angle - angle) / 4

    def square(self, price: float) -> float:
        """The expected sum of the squared errors, if each angle takes the pair that is best at some price."""
        return float((self._counts * self._squares[np.arange(len(self._pairs)), self._columns(price)]).sum())

    def lowest_price(self, square: float) -> float:
        """The price at which that sum is just within some value, as it must be at an infinite price."""
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if self.square(middle / (1 - middle)) <= square else (middle, high)
        return high / (1 - high) if high < 1 else math.inf

    def best(self, price: float) -> list[tuple[Approximation, Approximation, float]]:
        """For each angle, the two approximations at some price, and the chance of the second."""
        chosen = (pairs[column] for pairs, column in zip(self._pairs, self._columns(price)))
        return [(under.approximation, over.approximation, chance) for under, over, chance in chosen]

    def _columns(self, price: float) -> np.ndarray:
        costs = self._squares if price == math.inf else self._t_gates + price * self._squares / self._precision**2
        return np.asarray(costs.argmin(axis=1))

    def _pairs_round(self, angle: float) -> list[tuple[_Choice, _Choice, float]]:
        below = math.floor(angle / (_SPACING * self._precision))
        choices = [self._at(below + 1 + step) for step in range(-_CHOICES // 2, _CHOICES // 2)]
        while not min(each.angle for each in choices) <= angle < max(each.angle for each in choices):
            choices = [self._at(below - len(choices) // 2), *choices, self._at(below + 1 + len(choices) // 2)]
        pairs = ((under, over) for under in choices for over in choices if under.angle <= angle < over.angle)
        return [(under, over, (angle - under.angle) / (over.angle - under.angle)) for under, over in pairs]

    def _at(self, multiple: int) -> _Choice:
        if multiple not in self._known:
            circuit = gridsynth_rz(angle := multiple * _SPACING * self._precision, self._precision)
            approximation = Approximation(tuple(gate.name for gate in circuit.data), float(circuit.global_phase))
            start = np.array([np.exp(1j * (approximation.phase + angle / 2)), 0])
            kept, lost = reduce(lambda state, name: _MATRICES[name] @ state, approximation.gates, start)
            t_gates = sum(name in ("t", "tdg") for name in approximation.gates)
            self._known[multiple] = _Choice(approximation, angle - 2 * float(np.angle(kept)), abs(lost) ** 2, t_gates)
        return self._known[multiple]


_MATRICES = {
    name: get_standard_gate_name_mapping()[name].to_matrix() for name in ("h", "s", "sdg", "t", "tdg", "x", "y", "z")
}
