"""What stays the same throughout one compilation."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from qiskit.circuit import QuantumCircuit

from ..devices.device import Device
from ..devices.objectives import Objective, objective_for
from ..options import Options
from ..solvers.workers import Workers
from .effort import EFFORTS, Effort

# Halving the error of each rotation takes a tenth more T gates, and halving a formula's a fifth to a half more. What
# a formula leaves goes to the rotations in any case.
_FORMULA_SHARE = 0.8


@dataclass(frozen=True)
class Context:
    """The settings that every stage may read, and that none changes. Make one with :meth:`start`.

    Attributes:
        options: The user's options, with the entry point's defaults filled in.
        device: What the circuit is for.
        workers: The threads of the call, and the clock of its ``time_limit``.
        opaque_names: The names of gates that must not be opened, since the device or a plugin takes them whole.
        native_names: The names of gates that the device runs whole. An evolution with such a name is left as it is.
        negligible_infidelity: A rotation whose infidelity to the identity is below this is dropped.
        level: The optimization level of the preset pass manager that we run in, or ``None`` outside one.
        baseline: What that pass manager makes of the circuit without us, where that is needed and known.
        observed: If it is known all that is read of the circuit: the qubits that an Estimator measures at its end. Any
            other then decays at no cost after its last operation.
        in_series: Whether other circuits must get the same order of terms, whatever their numbers of steps.
        mirrors_steps: Whether first-order steps may be mirrored.
        borrows_qubits: Whether the circuit may use more qubits of the device than it has.
        search_scale: A factor on the work of searching, where the circuit that the user waits for is another one.
        is_optional: Whether nothing was asked to be compiled, and the baseline is there to fall back on.
        baseline_gates: In that case, about how many two-qubit gates the baseline has, if that is known.
    """

    options: Options
    device: Device
    workers: Workers
    opaque_names: Collection[str] = ()
    native_names: Collection[str] = ()
    negligible_infidelity: float = 0.0
    level: int | None = None
    baseline: QuantumCircuit | None = None
    observed: Sequence[int] | None = None
    in_series: bool = False
    mirrors_steps: bool = True
    borrows_qubits: bool = True
    search_scale: float = 1.0
    is_optional: bool = False
    baseline_gates: int | None = None

    @staticmethod
    def start(options: Options, device: Device, **settings: Any) -> "Context":
        """Return a context whose ``time_limit`` runs from now. The keywords set any of the optional attributes."""
        # Noise is learned for layers of Clifford gates, so the device's rotation of two qubits is then of no use.
        # Nor is it where T gates count.
        device = device if options.max_layers is None and options.objective != "t" else replace(device, pair_gate=None)
        return Context(options, device, Workers(options.seed, options.time_limit, options.progress), **settings)

    @property
    def is_optimised_later(self) -> bool:
        """Whether optimization level 2 or 3 follows.

        Those drop diagonal gates before a measurement, so we may too; and they round small rotations.
        """
        return self.level in (2, 3)

    @property
    def is_hurried(self) -> bool:
        """Whether no evolution, option or optimization level 3 shows that the user is ready to wait."""
        return self.is_optional and self.level != 3

    @property
    def optimises_across_gates(self) -> bool:
        """Whether gates may merge and cancel with their neighbours. At level 0 that must be asked for, by ``lift``."""
        return self.level != 0 or bool(self.options.lift)

    @property
    def fits(self) -> bool:
        """Whether angles are fitted: as the option says, or by default under ``max_error`` from effort 2."""
        options = self.options
        by_default = options.max_error is not None and options.effort >= 2 and not options.preserve_order
        return by_default if options.fit is None else options.fit

    @property
    def approximates_rotations(self) -> bool:
        """Whether ``max_error`` has to cover the Clifford+T gates that stand for our rotations."""
        return self.options.max_error is not None and not self.objective.has_free_rotations

    @property
    def formula_share(self) -> float:
        """The share of ``max_error`` that formulas may have."""
        return _FORMULA_SHARE if self.approximates_rotations else 1.0

    @cached_property
    def objective(self) -> Objective:
        """The objective that the options name for this device."""
        return objective_for(self.options.objective, self.device, self.observed)

    @property
    def effort(self) -> Effort:
        """How much work the ``effort`` option buys."""
        effort = EFFORTS[self.options.effort]
        effort = effort.hurried() if self.is_hurried else effort
        return effort._replace(times_qiskit=effort.times_qiskit * self.search_scale)
