"""The baseline, which is what a pass manager makes of a circuit without us."""

from typing import Protocol

from qiskit.circuit import QuantumCircuit

from ..assembly.candidate import Candidate
from ..reduction import LEAST_INFIDELITY


class Trials(Protocol):
    """Makes trial runs of the passes that follow ours. Each returns the transpiled circuit, or ``None`` if they fail.

    Attributes:
        is_predictable: Whether those passes surely take a candidate's layout, and leave its gates on their edges.
    """

    is_predictable: bool

    def baseline(self) -> QuantumCircuit | None:
        """Run them on the circuit as it was given."""

    def baseline_after(self, stage: str) -> QuantumCircuit | None:
        """Run them on that only up to a later stage than before. There is no result unless all are Qiskit's default."""

    def roughly_routed_baseline(self) -> QuantumCircuit | None:
        """Route the init stage's result once, and quickly. There is no result if the user has chosen the layout."""

    def of(self, candidate: Candidate) -> QuantumCircuit | None:
        """Run them on one of our candidates."""


def dropped_infidelity(level: int | None, approximation_degree: float | None = 1.0) -> float:
    """Return the infidelity to the identity below which Qiskit removes a rotation, with some settings."""
    if level is None or level < 2:
        return 0.0
    return max(LEAST_INFIDELITY, 0.0 if approximation_degree is None else 1 - approximation_degree)
