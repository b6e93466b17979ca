"""What stays the same throughout one compilation."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qiskit.circuit import QuantumCircuit

from ..devices.device import Device
from ..devices.objectives import Objective, objective_for
from ..options import Options
from ..solvers.workers import Workers
from .effort import EFFORTS, Effort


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
    """

    options: Options
    device: Device
    workers: Workers
    opaque_names: Collection[str] = ()
    native_names: Collection[str] = ()
    negligible_infidelity: float = 0.0
    level: int | None = None
    baseline: QuantumCircuit | None = None

    @staticmethod
    def start(options: Options, device: Device, **settings: Any) -> "Context":
        """Return a context whose ``time_limit`` runs from now. The keywords set any of the optional attributes."""
        return Context(options, device, Workers(options.seed, options.time_limit, options.progress), **settings)

    @property
    def is_optimised_later(self) -> bool:
        """Whether optimization level 2 or 3 follows.

        Those drop diagonal gates before a measurement, so we may too; and they round small rotations.
        """
        return self.level in (2, 3)

    @property
    def optimises_across_gates(self) -> bool:
        """Whether gates may merge and cancel with their neighbours. At level 0 that must be asked for, by ``lift``."""
        return self.level != 0 or bool(self.options.lift)

    @cached_property
    def objective(self) -> Objective:
        """The objective that the options name for this device."""
        return objective_for(self.options.objective, self.device)

    @property
    def effort(self) -> Effort:
        """How much work the ``effort`` option buys."""
        return EFFORTS[self.options.effort]
