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
        """Options come from ``unitary_synthesis_plugin_config``, unless that is another plugin's."""
        from qiskit.transpiler.passes import SetLayout
        from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager

        from ..options import read_options
        from .handover import TakePlacement
        from .preset_pass import PresetSynthesis

        config = pass_manager_config
        ours = config.unitary_synthesis_method in ("default", "gsc")
        given = config.unitary_synthesis_plugin_config if ours else None
        seed = config.seed_transpiler
        options = read_options(given, free_layout=True, seed=seed if seed is not None and seed >= 0 else 0)
        stage = PassManager([PresetSynthesis(options, config, optimization_level)])
        if (default := DefaultInitPassManager().pass_manager(config, optimization_level)) is not None:
            stage += default
        # The layout stage opens with this same SetLayout, which would erase ours. A pass manager
        # skips an analysis that it has already run.
        stage.append([SetLayout(config.initial_layout), TakePlacement()])
        return stage


class GSCEvolutionSynthesis(HighLevelSynthesisPlugin):
    """``PauliEvolution.gsc``: one gate at a time, with its wires ending where they began."""

    def __init__(self) -> None:
        self._memory: dict[Any, Any] = {}

    def run(
        self, high_level_object: Any, coupling_map: Any = None, target: Any = None, qubits: Any = None, **options: Any
    ) -> QuantumCircuit | None:
        """The gate's circuit, or ``None`` to leave it to Qiskit."""
        from .single_gate import synthesize_gate

        return synthesize_gate(high_level_object, coupling_map, target, qubits, options, self._memory)
