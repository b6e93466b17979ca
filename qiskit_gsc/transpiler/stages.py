"""Turn one of Qiskit's preset pass managers into ours. All three ways to ask for that share these steps."""

import copy
import logging
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PassManagerConfig, StagedPassManager, Target, TransformationPass
from qiskit.transpiler.passes import Optimize1qGatesDecomposition
from qiskit.transpiler.preset_passmanagers.builtin_plugins import DefaultInitPassManager

from ..compiler.assembly.fences import RemoveFences
from ..qiskit_internals import clifford_t_init, is_clifford_t
from .layout_injection import with_layout_injected, with_layout_kept
from .pipeline import staged_tasks, tasks_after, tasks_of
from .preset_pass import PresetSynthesis
from .results import COUNTS_PULSES
from .symbolic_phase import guard_against_symbolic_phases

_WAS_CONNECTED = "_gsc_was_connected"


def usual_init(config: PassManagerConfig, level: int | None) -> PassManager | None:
    """Return the init stage that Qiskit would run for some settings and a level, if any."""
    if config.unitary_synthesis_method == "gsc":
        config = copy.copy(config)
        config.unitary_synthesis_method, config.unitary_synthesis_plugin_config = "default", None
    if is_clifford_t(config) and level is not None:
        return clifford_t_init(config, level)
    return DefaultInitPassManager().pass_manager(config, level)


def init_stage(ours: PresetSynthesis, usual: PassManager | None, *next_passes: Any) -> PassManager:
    """Return our init stage: our pass, any more passes of ours, and then the usual stage."""
    return PassManager([ours, *next_passes, *tasks_of(usual), RemoveFences()])


def connect_stages(manager: StagedPassManager, ours: PresetSynthesis) -> None:
    """Make the later stages of a new preset take the layout that our pass, in its init stage, will choose."""
    changes = {"layout": with_layout_injected, "routing": with_layout_kept, "optimization": with_layout_kept}
    for name, changed in changes.items():
        if (stage := getattr(manager, name, None)) is not None:
            setattr(manager, name, PassManager(changed(tasks_of(stage)), stage.max_iteration))
    if (target := ours.target_of_usual_loop) is not None and getattr(manager, "optimization", None) is not None:
        stage = manager.optimization
        manager.optimization = PassManager([_MergeOneQubitGates(target), *tasks_of(stage)], stage.max_iteration)
    ours.followed_by = tasks_after(list(staged_tasks(manager)), ours)
    guard_against_symbolic_phases(task for _, task in ours.followed_by)
    setattr(manager, _WAS_CONNECTED, True)


class _MergeOneQubitGates(TransformationPass):
    """Merges the one-qubit gates of our circuit, where pulses have errors.

    Qiskit's loop begins by rewriting each block that has needless pulses, as all have just after translation. That
    would undo our choice of gates, by which neighbouring blocks need few pulses between them.
    """

    def __init__(self, target: Target) -> None:
        super().__init__()
        self._target = target

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        # Qiskit's pass reads the whole target when it is made.
        return Optimize1qGatesDecomposition(target=self._target).run(dag) if self.property_set[COUNTS_PULSES] else dag


def warn_if_removed(manager: StagedPassManager) -> None:
    """Warn, once, if a pass manager that has no pass of ours was made with one."""
    if vars(manager).pop(_WAS_CONNECTED, False):
        logging.getLogger("qiskit_gsc").warning(
            "gsc does not run, and its options have no effect, since the pass manager's init stage has been replaced. "
            "To keep it, add to that stage, or set pre_init or post_init."
        )


def our_pass(manager: StagedPassManager) -> PresetSynthesis | None:
    """Return our first pass among the stages of a pass manager, or ``None``."""
    return next((task for _, task in staged_tasks(manager) if isinstance(task, PresetSynthesis)), None)
