"""The stage plugin and the high-level synthesis plugin.

Qiskit imports this module for every user, so the compiler is imported only when it is asked for.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin, PassManagerStagePluginManager

_REQUEST: ContextVar[tuple[str | None, list[Any]] | None] = ContextVar("gsc_request", default=None)


@contextmanager
def settings_reported(method: str | None) -> Iterator[list[Any]]:
    """Make the init plugin only report the settings that Qiskit has worked out for a preset, and patch nothing.

    Args:
        method: The name of the init stage that it is to return meanwhile, or ``None`` for Qiskit's default.

    Yields:
        A list to which it adds a :class:`.Preset` when it is called.
    """
    token = _REQUEST.set((method, presets := list[Any]()))
    try:
        yield presets
    finally:
        _REQUEST.reset(token)


class GSCInitStage(PassManagerStagePlugin):
    """``init_method="gsc"``: our pass, then Qiskit's usual init stage."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager | None:
        """Return the stage.

        Args:
            pass_manager_config: The preset's settings. Our options are its ``unitary_synthesis_plugin_config``, unless
                that is another plugin's. The seed is by default ``seed_transpiler``.
            optimization_level: The preset's level.
        """
        from ..options import read_options
        from ..qiskit_internals import Preset
        from .preset_pass import PresetSynthesis
        from .stages import init_stage, usual_init

        config, level = pass_manager_config, optimization_level
        if (request := _REQUEST.get()) is not None:
            method, presets = request
            presets.append(Preset(config, level))
            plugins = method and PassManagerStagePluginManager()
            return (
                plugins.get_passmanager_stage("init", method, config, level) if plugins else usual_init(config, level)
            )
        from .bridge import Patches

        given = (
            config.unitary_synthesis_plugin_config if config.unitary_synthesis_method in ("default", "gsc") else None
        )
        seed = config.seed_transpiler
        options = read_options(given, seed=seed if seed is not None and seed >= 0 else 0)
        return init_stage(PresetSynthesis(options, config, level, Patches()), usual_init(config, level))


class GSCEvolutionSynthesis(HighLevelSynthesisPlugin):
    """``PauliEvolution.gsc``, which compiles one gate at a time, with its qubits ending where they began."""

    def __init__(self) -> None:
        self._gates: Any = None

    def run(
        self, high_level_object: Any, coupling_map: Any = None, target: Any = None, qubits: Any = None, **options: Any
    ) -> QuantumCircuit | None:
        """Return the circuit for a gate, or ``None`` to leave it to Qiskit.

        Args:
            high_level_object: The gate.
            coupling_map: The device's edges, if any.
            target: The device's target, if any.
            qubits: The physical qubits that the gate is on, or ``None`` before layout.
            **options: See :class:`.Options`. Qiskit adds some of its own.
        """
        from .single_gate import GateCompiler

        self._gates = self._gates or GateCompiler()
        return self._gates.run(high_level_object, coupling_map, target, qubits, options)

    def __getstate__(self) -> dict[str, Any]:
        return {"_gates": None}  # what it remembers only saves time, and need not go to worker processes
