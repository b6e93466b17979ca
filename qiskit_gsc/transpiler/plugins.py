"""The stage plugin and the high-level synthesis plugin.

Qiskit imports this module for every user, so the compiler is imported only when it is asked for.
"""

from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin


class GSCInitStage(PassManagerStagePlugin):
    """``init_method="gsc"``: our pass, then Qiskit's usual init stage."""

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager:
        """Return the stage.

        Args:
            pass_manager_config: The preset's settings. Our options are its ``unitary_synthesis_plugin_config``, unless
                that is another plugin's. The seed is by default ``seed_transpiler``.
            optimization_level: The preset's level.
        """
        from qiskit.transpiler.passes import SetLayout

        from ..compiler.assembly.fences import RemoveFences
        from ..compiler.selection.baseline import usual_init
        from ..options import read_options
        from .layout_injection import InjectLayout
        from .preset_pass import PresetSynthesis

        config = pass_manager_config
        ours = config.unitary_synthesis_method in ("default", "gsc")
        given = config.unitary_synthesis_plugin_config if ours else None
        seed = config.seed_transpiler
        options = read_options(given, seed=seed if seed is not None and seed >= 0 else 0)
        stage = PassManager([PresetSynthesis(options, config, optimization_level)])
        if (default := usual_init(config, optimization_level)) is not None:
            stage += default
        # The layout stage opens with this same SetLayout, which would erase ours. A pass manager
        # skips an analysis that it has already run.
        stage.append([RemoveFences(), SetLayout(config.initial_layout), InjectLayout()])
        return stage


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
