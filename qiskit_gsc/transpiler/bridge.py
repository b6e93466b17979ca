"""``unitary_synthesis_method="gsc"``: the plugin, and the bridge that lets it see evolutions.

Qiskit hands a unitary synthesis plugin only the matrices of ``unitary`` gates, so with a circuit of evolutions it never
calls one. This module, which Qiskit imports as it builds a ``UnitarySynthesis`` pass with a method other than the
default, therefore patches two of Qiskit's methods:

- ``UnitarySynthesis.run`` first runs our pass, if and only if its method is ``"gsc"``.
- ``SetLayout.run`` then takes the layout that our pass chose, if it chose one. Unpatched, it would erase that. It also
  removes our fences.

Nothing else in Qiskit is changed, but for one method that :mod:`.layout_injection` patches.
"""

import copy
import functools
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TranspilerError
from qiskit.transpiler.passes import SetLayout, UnitarySynthesis
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis

from ..compiler.assembly.fences import RemoveFences
from ..qiskit_internals import Preset, plugin_of, preset_being_built, settings_of
from .layout_injection import COMPILED, InjectLayout

_MARK = "_gsc_bridge"


class GSCUnitarySynthesis(DefaultUnitarySynthesis):
    """The plugin, which compiles ``unitary`` gates as Qiskit does.

    Attributes:
        preset: The settings of the preset that it was made for, if any; or the error from trying to find those.
    """

    def __init__(self) -> None:
        super().__init__()
        self.preset: Preset | TranspilerError | None
        try:
            self.preset = preset_being_built()
        except TranspilerError as error:  # Qiskit makes this plugin for the users of any other, too
            self.preset = error


def _compile_evolutions(synthesis: UnitarySynthesis, dag: DAGCircuit) -> DAGCircuit:
    from ..options import read_options
    from .preset_pass import PresetSynthesis

    settings, preset = settings_of(synthesis), plugin_of(synthesis).preset
    if isinstance(preset, TranspilerError):
        raise preset
    in_preset = preset is not None and preset.config.unitary_synthesis_method == "gsc"
    if in_preset and synthesis.property_set[COMPILED]:
        # A preset holds several of these passes. The first has seen everything, and the rest follow the init stage.
        return RemoveFences().run(dag) if preset.config.init_method != "gsc" else dag
    # A pass that someone built by hand may have no layout stage after it to take a layout.
    options = read_options(settings.unitary_synthesis_plugin_config, free_layout=None if in_preset else False)
    ours = PresetSynthesis(options, *(preset if in_preset else Preset(settings, None)))
    ours.property_set = synthesis.property_set
    return ours.run(dag)


def install() -> None:
    """Patch the two methods, unless they are patched already. Importing this module calls it."""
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
        if self.property_set[COMPILED]:
            RemoveFences().run(dag)
        result = set_layout(self, dag)
        take = InjectLayout()
        take.property_set = self.property_set
        take.run(dag)
        return result

    setattr(run_synthesis, _MARK, True)
    UnitarySynthesis.run, SetLayout.run = run_synthesis, run_set_layout


install()
