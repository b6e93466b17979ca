"""The entry point that is a whole pass manager, and that changes nothing in Qiskit."""

import inspect
from dataclasses import fields
from typing import Any

from qiskit.passmanager import FlowControllerLinear
from qiskit.providers import Backend
from qiskit.transpiler import PassManagerConfig, StagedPassManager, Target, generate_preset_pass_manager

from ..options import Options, read_options
from ..qiskit_internals import Preset
from .pipeline import flow_around
from .plugins import settings_reported
from .preset_pass import PresetSynthesis
from .stages import connect_stages, init_stage, our_pass, warn_if_removed

_OPTIONS = frozenset(["options", *(field.name for field in fields(Options))])
_OUR_METHODS = None, "default", "gsc"


def generate_pass_manager(
    optimization_level: int = 2, backend: Backend | None = None, **keywords: Any
) -> StagedPassManager:
    """Return Qiskit's preset pass manager, with init and layout stages that compile evolutions by gsc.

    It gives the same circuits as ``unitary_synthesis_method="gsc"``, but patches nothing in Qiskit. Its stages may be
    added to, replaced and removed. Trial runs then execute the edited stages, so a pass of yours may be run more than
    once for a circuit. Its last run is on the circuit that is returned.

    Args:
        optimization_level: From 0 to 3, as in Qiskit.
        backend: The device, if no ``target`` or ``coupling_map`` describes it.
        **keywords: Any of :class:`Options`, and any other keyword of Qiskit's ``generate_preset_pass_manager``.

    Returns:
        A pass manager whose circuits have a report in ``metadata["gsc"]``.

    Raises:
        ValueError: If a keyword is unknown, or an option is invalid.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.circuit.library import PauliEvolutionGate
        >>> from qiskit.quantum_info import SparsePauliOp
        >>> from qiskit_gsc import generate_pass_manager
        >>> circuit = QuantumCircuit(3).compose(PauliEvolutionGate(SparsePauliOp(["ZIZ", "ZZI", "ZZZ"]), 0.1))
        >>> generate_pass_manager(basis_gates=["cx", "u"], effort=1).run(circuit).count_ops()["cx"]
        4
    """
    options, settings = options_and_settings(keywords)
    usual, preset = usual_preset(optimization_level, backend, settings)
    return with_our_pass(usual, PresetSynthesis(options, *preset))


def usual_preset(level: int, backend: Backend | None, settings: dict[str, Any]) -> tuple[StagedPassManager, Preset]:
    """Return Qiskit's preset pass manager for a level, a backend and its other keywords; and all of its settings."""
    usual_method = None if settings.get("init_method") in _OUR_METHODS else settings["init_method"]
    with settings_reported(usual_method) as presets:
        usual = generate_preset_pass_manager(level, backend, **settings | {"init_method": "gsc"})
    return usual, presets[0] if presets else _preset_of(level, backend, settings)


def with_our_pass(usual: StagedPassManager, ours: PresetSynthesis, *next_passes: Any) -> StagedPassManager:
    """Return a preset pass manager that begins with our pass, and perhaps with some more of ours straight after it."""
    manager = _PassManagerWithGSC(usual.stages, **{name: getattr(usual, name) for name in usual.expanded_stages})
    manager.init = init_stage(ours, usual.init, *next_passes)
    connect_stages(manager, ours)
    return manager


class _PassManagerWithGSC(StagedPassManager):
    """A staged pass manager that tells our pass, at each run, which passes follow it."""

    def to_flow_controller(self) -> FlowControllerLinear:
        if (ours := our_pass(self)) is not None:
            return flow_around(self, ours)
        warn_if_removed(self)
        return super().to_flow_controller()


def options_and_settings(keywords: dict[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Split keywords into our options and Qiskit's. They may hold the two ways in which ``transpile`` asks for us.

    Raises:
        ValueError: If a keyword is unknown, or an option is invalid.
    """
    known = inspect.signature(generate_preset_pass_manager).parameters
    if unknown := [name for name in keywords if name not in _OPTIONS and name not in known]:
        raise ValueError(
            f"unknown keyword {unknown[0]!r}; it is neither generate_preset_pass_manager's nor one of the options, "
            f"which are {', '.join(sorted(_OPTIONS))}"
        )
    settings, given = {name: value for name, value in keywords.items() if name not in _OPTIONS}, None
    if settings.get("unitary_synthesis_method") in _OUR_METHODS:
        settings["unitary_synthesis_method"], given = "default", settings.pop("unitary_synthesis_plugin_config", None)
    chosen = {name: value for name, value in keywords.items() if name in _OPTIONS}
    return read_options({"options": read_options(given)} | chosen), settings


def _preset_of(level: int, backend: Backend | None, settings: dict[str, Any]) -> Preset:
    """Qiskit 2.4 calls no init plugin for a Clifford+T basis, and so does not show us its settings."""
    known = inspect.signature(PassManagerConfig).parameters
    config = PassManagerConfig(**{"approximation_degree": 1.0} | {k: v for k, v in settings.items() if k in known})
    config.target = config.target or getattr(backend, "target", None)
    config.target = config.target or Target.from_configuration(config.basis_gates, coupling_map=config.coupling_map)
    return Preset(config, level)
