"""The baseline, which is what Qiskit's preset makes of a circuit without us."""

import copy
import logging

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, TransformationPass
from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager

from ...qiskit_internals import Preset, default_pass_manager, is_clifford_t
from ..assembly.fences import RemoveFences

# From level 2, Qiskit removes a gate whose average infidelity to the identity is below this.
_LEAST_INFIDELITY = 1e-12


def dropped_infidelity(level: int | None, approximation_degree: float | None = 1.0) -> float:
    """Return the infidelity to the identity below which Qiskit removes a rotation, with some settings."""
    if level is None or level < 2:
        return 0.0
    return max(_LEAST_INFIDELITY, 0.0 if approximation_degree is None else 1 - approximation_degree)


def usual_init(config: PassManagerConfig, level: int | None) -> PassManager | None:
    """Return the init stage that Qiskit would run for some settings and a level, if any."""
    if not is_clifford_t(config) or level is None:
        return DefaultInitPassManager().pass_manager(config, level)
    config = copy.copy(config)
    config.init_method = None
    return default_pass_manager(Preset(config, level)).init


def trial_run(dag: DAGCircuit, preset: Preset, physical_qubits: np.ndarray | None = None) -> QuantumCircuit | None:
    """Run a preset pass manager without our pass, and without scheduling.

    Args:
        dag: The circuit, which is not changed.
        preset: The pass manager's settings.
        physical_qubits: The initial layout, in place of the preset's own.

    Returns:
        The transpiled circuit, or ``None`` if Qiskit fails.
    """
    config = copy.copy(preset.config)
    if config.unitary_synthesis_method == "gsc":
        config.unitary_synthesis_method, config.unitary_synthesis_plugin_config = "default", None
    config.init_method = None if config.init_method == "gsc" else config.init_method
    config.scheduling_method = None
    if physical_qubits is not None:
        config.initial_layout = physical_qubits.tolist()
    manager = default_pass_manager(Preset(config, preset.level))
    manager.pre_init = PassManager([_StartFrom(dag)]) + (manager.pre_init or PassManager())
    manager.post_init = PassManager([RemoveFences()])
    try:
        return manager.run(dag_to_circuit(dag.copy_empty_like()))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in Qiskit's Rust is no Exception
        logging.getLogger("qiskit_gsc").debug("A trial run of Qiskit's stages failed.", exc_info=True)
        return None


class _StartFrom(TransformationPass):
    """Qiskit's router depends on the order of a DAG's nodes, which a circuit made of it would not keep."""

    def __init__(self, dag: DAGCircuit) -> None:
        super().__init__()
        self._dag = dag

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        return copy.deepcopy(self._dag)
