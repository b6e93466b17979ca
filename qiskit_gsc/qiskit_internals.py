"""All that we know of Qiskit beyond its public API. Each function raises if what it relies on has moved."""

import inspect
from collections.abc import Callable, Iterator
from functools import partial
from types import FrameType
from typing import Any, NamedTuple

from qiskit.circuit import CircuitInstruction, Instruction, QuantumCircuit, Qubit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import (
    PassManager,
    PassManagerConfig,
    StagedPassManager,
    TranspilerError,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import HighLevelSynthesis, UnitarySynthesis
from qiskit.transpiler.preset_passmanagers import common

_DAG_ARGUMENT = "dag"
_CLIFFORD_T_SETTINGS = (
    "target", "coupling_map", "initial_layout", "layout_method", "routing_method", "translation_method",
    "optimization_method", "init_method", "approximation_degree", "seed_transpiler", "unitary_synthesis_method",
    "unitary_synthesis_plugin_config", "hls_config", "qubits_initially_zero",
)  # fmt: skip
_PRESET_PACKAGE = "qiskit.transpiler.preset_passmanagers."
_STAGE_MODULE = _PRESET_PACKAGE + "builtin_plugins"
_STAGE_ARGUMENTS = ("pass_manager_config", "optimization_level")
_USE_OUR_MANAGER = "Use qiskit_gsc.generate_pass_manager, or upgrade qiskit-gsc."


class Preset(NamedTuple):
    """The settings of a preset pass manager: its ``config``, and its ``level``, which is ``None`` outside a preset."""

    config: PassManagerConfig
    level: int | None


def _moved(what: str, advice: str = "Upgrade qiskit-gsc.") -> TranspilerError:
    return TranspilerError(f"gsc does not work with this Qiskit, {what}. {advice}")


def _private(owner: object, name: str, *advice: str) -> Any:
    if not hasattr(owner, name):
        raise _moved(f"whose {type(owner).__name__} has no {name}", *advice)
    return getattr(owner, name)


def _callers() -> Iterator[FrameType]:
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    while frame is not None:
        yield frame
        frame = frame.f_back


def require_patchable() -> None:
    """Raise unless the methods that :mod:`.bridge` wraps take the arguments that it passes on."""
    expected = [
        (StagedPassManager, "__init__", ["self", "stages", "kwargs"]),
        (StagedPassManager, "to_flow_controller", ["self"]),
        (UnitarySynthesis, "run", ["self", "dag"]),
    ]
    for owner, name, arguments in expected:
        if not hasattr(owner, name) or list(inspect.signature(getattr(owner, name)).parameters) != arguments:
            raise _moved(f"whose {owner.__name__}.{name} has changed", _USE_OUR_MANAGER)


def method_being_loaded() -> str | None:
    """Return the method of the ``UnitarySynthesis`` pass that is now loading Qiskit's plugins, if one is."""
    for frame in _callers():
        if isinstance(frame.f_locals.get("self"), UnitarySynthesis):
            if "method" not in frame.f_locals:
                raise _moved("whose UnitarySynthesis loads its plugins in a new way", _USE_OUR_MANAGER)
            return str(frame.f_locals["method"])
    return None


def is_called_by_a_preset(skipping: str) -> bool:
    """Return whether the nearest caller outside this module and another one is Qiskit's code for building a preset."""
    modules = (frame.f_globals.get("__name__", "") for frame in _callers())
    return next((name for name in modules if name not in (__name__, skipping)), "").startswith(_PRESET_PACKAGE)


def preset_being_built() -> Preset | None:
    """Return the settings of the preset whose stage is now being constructed, or ``None`` if there is none.

    They are read from the call stack, since a ``UnitarySynthesis`` pass is told neither the level nor the user's
    ``initial_layout``.
    """
    found, in_a_stage = None, False
    for frame in _callers():
        if set(_STAGE_ARGUMENTS) <= set(frame.f_code.co_varnames):
            config, level = map(frame.f_locals.get, _STAGE_ARGUMENTS)
            in_a_stage = False
            if isinstance(config, PassManagerConfig) and level is not None:
                return Preset(config, level)
            if level is not None and hasattr(config, "rz_synthesis_config"):
                # The Clifford+T stages have settings of their own, though `transpile` has the usual ones further out.
                settings = {name: getattr(config, name, None) for name in (*_CLIFFORD_T_SETTINGS, "basis_gates")}
                found = found or Preset(PassManagerConfig(**settings), level)
        else:
            in_a_stage |= frame.f_globals.get("__name__") == _STAGE_MODULE
    if in_a_stage:
        raise _moved("whose preset stages take their settings in a new way", _USE_OUR_MANAGER)
    return found


def settings_of(synthesis: UnitarySynthesis) -> PassManagerConfig:
    """Return the basis, the device and the plugin options that a ``UnitarySynthesis`` pass was made with."""
    basis, coupling_map, target, options = (
        _private(synthesis, name, _USE_OUR_MANAGER)
        for name in ("_basis_gates", "_coupling_map", "_target", "_plugin_config")
    )
    return PassManagerConfig(
        basis_gates=list(basis), coupling_map=coupling_map, target=target, unitary_synthesis_plugin_config=options
    )


def plugin_of(synthesis: UnitarySynthesis) -> Any:
    """Return the instance of its plugin that a ``UnitarySynthesis`` pass made for itself."""
    return _private(_private(synthesis, "plugins", _USE_OUR_MANAGER), "ext_plugins", _USE_OUR_MANAGER)[
        synthesis.method
    ].obj


def has_built_definition(operation: Instruction) -> bool:
    """Return whether an instruction holds a definition already. Asking for it would build one, which can be slow."""
    return _private(operation, "_definition") is not None


def instruction_maker(gate: Instruction, qubits: tuple[Qubit, ...]) -> Callable[[list[Any]], CircuitInstruction]:
    """Return a function from angles to a standard gate's instruction on some qubits. It makes no Python gate object."""
    return partial(_private(CircuitInstruction, "from_standard"), _private(gate, "_standard_gate"), qubits)


def with_layout_of(circuit: QuantumCircuit, other: QuantumCircuit) -> QuantumCircuit:
    """Give a circuit the ``layout`` of another on the same qubits, which has no setter; and return it."""
    circuit._layout = _private(other, "_layout")
    return circuit


def dag_being_synthesised() -> DAGCircuit | None:
    """Return the circuit of the ``HighLevelSynthesis`` pass that is calling a plugin, or ``None`` if none is.

    It is read from the call stack, since a plugin is told nothing of the circuit, nor that a gate is under an
    annotation.
    """
    for frame in _callers():
        if frame.f_code.co_name == "run" and isinstance(frame.f_locals.get("self"), HighLevelSynthesis):
            if not isinstance(dag := frame.f_locals.get(_DAG_ARGUMENT), DAGCircuit):
                raise _moved("whose HighLevelSynthesis takes its circuit in a new way")
            return dag
    return None


def is_clifford_t(config: PassManagerConfig) -> bool:
    """Return whether Qiskit uses its stages for Clifford+T with some settings, and not the usual ones."""
    return bool(_private(common, "is_clifford_t_basis")(config.basis_gates, config.target))


def clifford_t_init(config: PassManagerConfig, level: int) -> PassManager | None:
    """Return the init stage that Qiskit runs by default for some settings with a Clifford+T basis, and a level."""
    settings = {name: getattr(config, name) for name in _CLIFFORD_T_SETTINGS}
    return generate_preset_pass_manager(level, **settings | {"init_method": None}).init
