"""``unitary_synthesis_method="gsc"`` and ``init_method="gsc"``, and every patch to Qiskit that they need.

Qiskit hands a unitary synthesis plugin only the matrices of ``unitary`` gates, and an init plugin only its own stage.
So when either keyword is first used, :class:`Patches` wraps three methods. Each wrapper does nothing more unless its
object was made with one of the keywords:

- ``StagedPassManager.__init__`` gives a preset the stages that :func:`.generate_pass_manager` would.
- ``StagedPassManager.to_flow_controller`` tells our pass which passes follow it.
- ``UnitarySynthesis.run`` first runs our pass, if that one was built by hand and not by a preset.

Qiskit imports this module for the users of any other unitary synthesis plugin too, so the compiler is imported late.
"""

import copy
import functools
import threading
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import FlowControllerLinear
from qiskit.transpiler import StagedPassManager
from qiskit.transpiler.passes import UnitarySynthesis
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

from ..qiskit_internals import (
    is_called_by_a_preset,
    method_being_loaded,
    plugin_of,
    preset_being_built,
    require_patchable,
    settings_of,
)

_MARK = "_gsc_bridge"
_LOCK = threading.Lock()


class GSCUnitarySynthesis(DefaultUnitarySynthesis):
    """The plugin, which compiles ``unitary`` gates as Qiskit does.

    Attributes:
        patches: The patches, if the pass that loaded it has the method ``"gsc"``. Qiskit loads all plugins for any.
        preset: The settings of the preset that such a pass is a part of, if any.
    """

    def __init__(self) -> None:
        super().__init__()
        self.patches = Patches() if method_being_loaded() == "gsc" else None
        self.preset = self.patches and preset_being_built()


class Patches:
    """Making one wraps the three methods, unless they are wrapped already.

    So does unpickling one, which is how a worker process that gets its passes ready-made comes to be patched.

    Raises:
        TranspilerError: If this Qiskit's methods are not what the wrappers expect. None is then wrapped.
    """

    def __init__(self) -> None:
        wrappers = [
            (StagedPassManager, "__init__", _construct),
            (StagedPassManager, "to_flow_controller", _flow),
            (UnitarySynthesis, "run", _synthesise),
        ]
        with _LOCK:
            if not hasattr(UnitarySynthesis.run, _MARK):
                require_patchable()
                for owner, name, wrapper in wrappers:
                    setattr(owner, name, _wrapped(getattr(owner, name), wrapper))

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Patches, ()


def _wrapped(method: Any, wrapper: Any) -> Any:
    @functools.wraps(method)
    def call(*args: Any, **kwargs: Any) -> Any:
        return wrapper(method, *args, **kwargs)

    setattr(call, _MARK, True)
    return call


def _construct(construct: Any, manager: StagedPassManager, *args: Any, **stages: Any) -> None:
    construct(manager, *args, **stages)
    if not is_called_by_a_preset(skipping=__name__):
        return
    from ..options import read_options
    from .pipeline import passes_within, staged_tasks
    from .preset_pass import PresetSynthesis
    from .stages import connect_stages, init_stage

    tasks = [task for _, task in staged_tasks(manager)]
    ours = next((task for task in tasks if isinstance(task, PresetSynthesis)), None)
    asking = [each for each in passes_within(tasks, UnitarySynthesis) if each.method == "gsc"]
    if ours is None and (preset := next(filter(None, (plugin_of(each).preset for each in asking)), None)):
        options = read_options(preset.config.unitary_synthesis_plugin_config)
        ours = PresetSynthesis(options, preset.config, preset.level, Patches())
        manager.init = init_stage(ours, manager.init)
    if ours is not None:
        for synthesis in asking:
            synthesis.method = "default"
        connect_stages(manager, ours)


def _flow(usual_flow: Any, manager: StagedPassManager) -> FlowControllerLinear:
    from .pipeline import flow_around
    from .stages import our_pass, warn_if_removed

    if (ours := our_pass(manager)) is None:
        warn_if_removed(manager)
    return flow_around(manager, ours) if ours is not None and ours.patches else usual_flow(manager)


def _synthesise(synthesise: Any, synthesis: UnitarySynthesis, dag: DAGCircuit) -> DAGCircuit:
    if synthesis.method != "gsc":
        return synthesise(synthesis, dag)
    from ..options import read_options
    from .preset_pass import PresetSynthesis

    settings = settings_of(synthesis)
    ours = PresetSynthesis(read_options(settings.unitary_synthesis_plugin_config), settings, None)
    ours.property_set, default = synthesis.property_set, copy.copy(synthesis)
    default.method = "default"
    return synthesise(default, ours.run(dag))
