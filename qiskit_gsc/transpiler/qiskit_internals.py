"""All that we know of Qiskit beyond its public API. Each function raises if what it relies on has moved."""

import inspect
from functools import cache
from typing import Any, NamedTuple

from qiskit.circuit import Instruction, QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManagerConfig, TranspilerError
from qiskit.transpiler.passes import BasicSwap, UnitarySynthesis
from qiskit.transpiler.preset_passmanagers.common import generate_routing_passmanager

_ROUTING_FENCE = "qiskit.transpiler.internal.routing.protection.barrier"
_STAGE_MODULE = "qiskit.transpiler.preset_passmanagers.builtin_plugins"
_STAGE_ARGUMENTS = ("pass_manager_config", "optimization_level")
_USE_THE_STAGE = 'Use init_method="gsc", or upgrade qiskit-gsc.'


class Preset(NamedTuple):
    """The settings of a preset pass manager. A pass that someone built by hand has no level."""

    config: PassManagerConfig
    level: int | None


def _moved(what: str, advice: str = "Upgrade qiskit-gsc.") -> TranspilerError:
    return TranspilerError(f"gsc does not work with this Qiskit, {what}. {advice}")


def _private(owner: object, name: str, *advice: str) -> Any:
    if not hasattr(owner, name):
        raise _moved(f"whose {type(owner).__name__} has no {name}", *advice)
    return getattr(owner, name)


def preset_being_built() -> Preset | None:
    """The settings that the stage now under construction was called with, if it is a preset's.

    A ``UnitarySynthesis`` pass is told neither the level nor the user's ``initial_layout``.
    """
    frame, in_a_stage = inspect.currentframe(), False
    while frame is not None:
        if frame.f_code.co_name == "pass_manager" and all(name in frame.f_locals for name in _STAGE_ARGUMENTS):
            config, level = map(frame.f_locals.get, _STAGE_ARGUMENTS)
            if isinstance(config, PassManagerConfig) and level is not None:
                return Preset(config, level)
            in_a_stage = False
        else:
            in_a_stage |= frame.f_globals.get("__name__") == _STAGE_MODULE
        frame = frame.f_back
    if in_a_stage:
        raise _moved("whose preset stages take their settings in a new way", _USE_THE_STAGE)
    return None


def settings_of(synthesis: UnitarySynthesis) -> PassManagerConfig:
    """What a ``UnitarySynthesis`` pass was made with."""
    basis, coupling_map, target, options = (
        _private(synthesis, name, _USE_THE_STAGE)
        for name in ("_basis_gates", "_coupling_map", "_target", "_plugin_config")
    )
    return PassManagerConfig(
        basis_gates=list(basis), coupling_map=coupling_map, target=target, unitary_synthesis_plugin_config=options
    )


def plugin_of(synthesis: UnitarySynthesis) -> Any:
    """The instance of its plugin that a ``UnitarySynthesis`` pass made for itself."""
    return _private(_private(synthesis, "plugins", _USE_THE_STAGE), "ext_plugins", _USE_THE_STAGE)[synthesis.method].obj


def has_built_definition(operation: Instruction) -> bool:
    """Whether an instruction holds a definition already. Asking for it would build one, which can be slow."""
    return _private(operation, "_definition") is not None


@cache
def routing_fence() -> str:
    """The label of the barriers that Qiskit's routing stages remove."""
    pair, circuit = CouplingMap.from_line(2), QuantumCircuit(2)
    circuit.barrier(label=_ROUTING_FENCE)
    if generate_routing_passmanager(BasicSwap(pair), None, coupling_map=pair).run(circuit).data:
        raise _moved("whose routing stage keeps the barriers that protect our swaps")
    return _ROUTING_FENCE
