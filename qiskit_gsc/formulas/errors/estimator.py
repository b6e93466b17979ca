"""The error of any product formula: by simulation where that is quick, and from commutators beyond."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kernels.jit import Array
from ..product import Product
from .patches import grow_patch
from .precession import Precession
from .simulation import Simulation

STATEVECTOR, COMMUTATORS = "statevector", "commutators"
MOST_SIMULATED_QUBITS = 20
#: The model takes time in the square of the terms.
MOST_ESTIMATED_TERMS = 30_000
# In amplitudes, of about a nanosecond each: for one formula, and for the evolution that all are compared with.
_QUICK_WORK, _QUICK_FIRST_WORK = 5e8, 5e9
# The flips and the qubits of a patch. The longer a formula, the smaller are the patches that are quick.
_PATCH_SIZES = (10, 11), (7, 8), (5, 6)
_PATCHES = 6
# A patch with a smaller share of the error says nothing of the rest.
_TRACE = 1e-3
# An estimate times its margin is seldom below the truth; see docs/budget.md.
_MARGIN_OF_ALL_STATES, _MARGIN_OF_ONE_STATE, _MARGIN_OF_COMMUTATORS = 1.002, 1.02, 1.35
#: No two unitaries are further apart.
LARGEST_ERROR = 2.0


class Estimate(NamedTuple):
    """An error, and the method that found it.

    Attributes:
        cautious: A figure that the true error is unlikely to be above.
        work: What it took, at about one unit a nanosecond.
    """

    error: float
    method: str
    cautious: float
    work: float = 0


class _Probe(NamedTuple):
    rows: Array
    simulation: Simulation
    model: Precession


class Estimator:
    """For the formulas of ``exp(-i sum(angle P) / 2)``, none of whose rows is the identity."""

    def __init__(self, paulis: Array, angles: Array) -> None:
        self.paulis, self.angles = paulis, angles
        self._probes: dict[tuple[int, int], list[_Probe]] = {}

    @cached_property
    def model(self) -> Precession:
        """That of all the rows."""
        if len(self.paulis) > MOST_ESTIMATED_TERMS:
            raise ValueError(
                f"the error of {len(self.paulis):,} terms cannot be estimated; the limit is {MOST_ESTIMATED_TERMS:,}"
            )
        return Precession(self.paulis, self.angles)

    def method_for(self, product: Product) -> str:
        """Simulation, if it is quick."""
        is_narrow = self.paulis.shape[1] <= MOST_SIMULATED_QUBITS
        return STATEVECTOR if is_narrow and _are_quick([(self._simulation, product)]) else COMMUTATORS

    def estimate(self, product: Product, method: str | None = None) -> Estimate:
        """By a method, or by the one that suits."""
        if not len(self.angles):
            return Estimate(0.0, method or STATEVECTOR, 0.0)
        if (method := method or self.method_for(product)) == COMMUTATORS:
            error, margin, work = self._from_commutators(product)
        else:
            error, work = self._simulation.error(product), self._simulation.work(product)
            margin = _MARGIN_OF_ALL_STATES if self._simulation.is_exact else _MARGIN_OF_ONE_STATE
        return Estimate(error, method, min(error * margin, LARGEST_ERROR), work)

    @cached_property
    def _simulation(self) -> Simulation:
        return Simulation(self.paulis, self.angles)

    def _from_commutators(self, product: Product) -> tuple[float, float, float]:
        """The model's error, scaled by how it does on patches; a margin, which grows where those disagree; the work."""
        for size in _PATCH_SIZES:
            parts = [(probe, product.within(probe.rows)) for probe in self._probes_of(*size)]
            if _are_quick([(probe.simulation, part) for probe, part in parts]):
                break
        work = self.model.work(product) + sum(p.simulation.work(part) + p.model.work(part) for p, part in parts)
        if not (whole := self.model.error(product)) or not parts:
            return _saturated(whole), _MARGIN_OF_COMMUTATORS, work
        found = np.array([_unsaturated(probe.simulation.error(part)) for probe, part in parts]) / whole
        modelled = np.array([probe.model.error(part) for probe, part in parts]) / whole
        logarithms = np.log((found + _TRACE) / (modelled + _TRACE))
        weights = (found + _TRACE) * (np.minimum(found, modelled) + _TRACE)
        mean = np.average(logarithms, weights=weights)
        spread = math.sqrt(np.average((logarithms - mean) ** 2, weights=weights))
        return _saturated(whole * math.exp(mean)), _MARGIN_OF_COMMUTATORS * math.exp(spread), work

    def _probes_of(self, rank: int, bits: int) -> list[_Probe]:
        if (rank, bits) not in self._probes:
            patches = (grow_patch(self.paulis, self.angles, self.model, rank, bits, seed) for seed in range(_PATCHES))
            self._probes[rank, bits] = [
                _Probe(rows, Simulation(paulis, angles, bits), self.model.within(rows))
                for rows, paulis, angles in patches
                if len(rows)
            ]
        return self._probes[rank, bits]


def _are_quick(jobs: list[tuple[Simulation, Product]]) -> bool:
    first_work = sum(simulation.first_work for simulation, _ in jobs)
    return first_work <= _QUICK_FIRST_WORK and sum(simulation.work(part) for simulation, part in jobs) <= _QUICK_WORK


def _saturated(error: float) -> float:
    """Many small errors add in squares, until a state has nothing in common with the right one."""
    return math.sqrt(-2 * np.expm1(-(error**2) / 2))


def _unsaturated(error: float) -> float:
    return math.sqrt(-2 * math.log1p(-min(error**2 / 2, 0.99)))
