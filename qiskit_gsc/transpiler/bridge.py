"""``unitary_synthesis_method="gsc"``: the plugin, and the bridge that lets it see evolutions.

Qiskit hands a unitary synthesis plugin only the matrices of ``unitary`` gates, so with a circuit of
evolutions it never calls one. This module, which Qiskit imports as it builds a ``UnitarySynthesis``
pass with a method other than the default, therefore wraps two of Qiskit's methods:

* ``UnitarySynthesis.run`` first runs our pass, if and only if its method is ``"gsc"``.
* ``SetLayout.run`` then takes the placement that our pass chose, if it chose one. Unwrapped, it
  would erase it.

This is the only module that changes anything in Qiskit.
"""

import copy
import functools
import inspect
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig, TranspilerError
from qiskit.transpiler.passes import SetLayout, UnitarySynthesis
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

from .handover import COMPILED, TakePlacement

_MARK = "_gsc_bridge"
_NEEDED = ("plugins", "_plugin_config", "_coupling_map", "_target", "_basis_gates")


class GSCUnitarySynthesis(DefaultUnitarySynthesis):
    """Compiles ``unitary`` gates as Qiskit does, and notes which preset it is a part of."""

    def __init__(self) -> None:
        super().__init__()
        self.preset = _preset_being_built()


def _preset_being_built() -> tuple[PassManagerConfig, int] | None:
    """The settings that the stage now under construction was called with, if it is a preset's.

    A ``UnitarySynthesis`` pass is told neither the level nor the user's ``initial_layout``.
    """
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_code.co_name == "pass_manager":
            config, level = map(frame.f_locals.get, ("pass_manager_config", "optimization_level"))
            if isinstance(config, PassManagerConfig) and level is not None:
                return (config, level) if config.unitary_synthesis_method == "gsc" else None
        frame = frame.f_back
    return None


def _compile_evolutions(synthesis: Any, dag: DAGCircuit) -> DAGCircuit:
    from ..options import read_options
    from .preset_pass import PresetSynthesis

    if missing := [name for name in _NEEDED if not hasattr(synthesis, name)]:
        raise TranspilerError(
            f'unitary_synthesis_method="gsc" does not work with this Qiskit, whose UnitarySynthesis has '
            f'no {missing[0]}. Use init_method="gsc", or upgrade qiskit-gsc.'
        )
    preset = synthesis.plugins.ext_plugins["gsc"].obj.preset
    if preset is not None and synthesis.property_set[COMPILED]:
        return dag  # a preset holds several of these passes, and the first has seen everything
    # A pass that someone built by hand may have no layout stage after it to take a placement.
    options = read_options(synthesis._plugin_config, free_layout=preset is not None)
    by_hand = PassManagerConfig(
        basis_gates=list(synthesis._basis_gates), coupling_map=synthesis._coupling_map, target=synthesis._target
    )
    ours = PresetSynthesis(options, *(preset or (by_hand, None)))
    ours.property_set = synthesis.property_set
    return ours.run(dag)


def install() -> None:
    """Wrap the two methods, unless they are wrapped already."""
    if hasattr(UnitarySynthesis.run, _MARK):
        return
    synthesize, set_layout = UnitarySynthesis.run, SetLayout.run

    @functools.wraps(synthesize)
    def run_synthesis(self: Any, dag: DAGCircuit) -> DAGCircuit:
        if self.method != "gsc":
            return synthesize(self, dag)
        dag = _compile_evolutions(self, dag)
        default = copy.copy(self)
        default.method = "default"
        return synthesize(default, dag)

    @functools.wraps(set_layout)
    def run_set_layout(self: Any, dag: DAGCircuit) -> Any:
        result = set_layout(self, dag)
        take = TakePlacement()
        take.property_set = self.property_set
        take.run(dag)
        return result

    setattr(run_synthesis, _MARK, True)
    UnitarySynthesis.run, SetLayout.run = run_synthesis, run_set_layout


install()
