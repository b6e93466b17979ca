"""Each use of Qiskit's internals: that it holds, and that it is loud when it does not."""

import numpy as np
import pytest
from entry_points import compile_by
from oracles import BASIS, evolution, random_operator
from qiskit import QuantumCircuit
from qiskit.circuit.library import QFTGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import (
    CouplingMap,
    PassManagerConfig,
    StagedPassManager,
    Target,
    TranspilerError,
    generate_preset_pass_manager,
)
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig, UnitarySynthesis
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin
from qiskit.transpiler.preset_passmanagers import builtin_plugins

from qiskit_gsc import qiskit_internals as internals

LINE = CouplingMap.from_line(4)
CIRCUIT = evolution(random_operator(4, 5, 0))


def is_loud():
    return pytest.raises(TranspilerError, match="does not work with this Qiskit")


def test_the_plugin_sees_the_preset_that_it_is_in():
    manager = generate_preset_pass_manager(3, coupling_map=LINE, initial_layout=[3, 2], unitary_synthesis_method="gsc")
    (synthesis,) = (task for task in manager.init.to_flow_controller().tasks if isinstance(task, UnitarySynthesis))
    synthesis.method = "gsc"
    config, level = internals.plugin_of(synthesis).preset
    assert (config.initial_layout, level) == ([3, 2], 3)
    assert internals.plugin_of(UnitarySynthesis(BASIS, method="gsc")).preset is None


def test_a_method_that_takes_other_arguments_is_not_patched(monkeypatch):
    monkeypatch.setattr(UnitarySynthesis, "run", lambda self, circuit, more: circuit)
    with is_loud():
        compile_by("stage", CIRCUIT)
    monkeypatch.undo()
    monkeypatch.setattr(StagedPassManager, "to_flow_controller", lambda self, more=None: None)
    with is_loud():
        internals.require_patchable()


def test_stages_that_take_their_settings_in_a_new_way(monkeypatch, caplog):
    monkeypatch.setattr(internals, "_STAGE_ARGUMENTS", ("settings", "optimization_level"))
    assert builtin_plugins.__name__ == internals._STAGE_MODULE
    # Qiskit logs why a plugin has failed to load, and raises once it is needed.
    with pytest.raises(TranspilerError, match="'gsc' not found"):
        compile_by("method", CIRCUIT, coupling_map=LINE)
    assert "does not work with this Qiskit" in caplog.text


def test_the_settings_of_a_pass():
    target = Target.from_configuration(BASIS, coupling_map=LINE)
    settings = internals.settings_of(UnitarySynthesis(target=target, method="gsc", plugin_config={"effort": 1}))
    assert (sorted(settings.basis_gates), settings.coupling_map, settings.target) == (BASIS, LINE, target)
    assert settings.unitary_synthesis_plugin_config == {"effort": 1}


@pytest.mark.parametrize("name", ["_plugin_config", "_coupling_map", "_target", "_basis_gates"])
def test_a_pass_that_lacks_a_setting(name):
    synthesis = UnitarySynthesis(BASIS, method="gsc")
    delattr(synthesis, name)
    with is_loud():
        synthesis(QuantumCircuit(1))


def test_a_definition_is_seen_without_being_built():
    gate = QFTGate(3)
    assert not internals.has_built_definition(gate)
    assert len(gate.definition) > 0
    assert internals.has_built_definition(gate)
    del gate._definition
    with is_loud():
        internals.has_built_definition(gate)


def test_a_plugin_finds_the_circuit_that_it_is_called_for(monkeypatch):
    seen = []

    class Listener(HighLevelSynthesisPlugin):
        def run(self, *args, **options):
            seen.append(internals.dag_being_synthesised().name)

    synthesis = HighLevelSynthesis(HLSConfig(PauliEvolution=[Listener()]))
    synthesis(CIRCUIT)
    assert (seen, internals.dag_being_synthesised()) == ([CIRCUIT.name], None)
    monkeypatch.setattr(internals, "_DAG_ARGUMENT", "circuit")
    with is_loud():
        synthesis(CIRCUIT)


def test_the_init_stage_for_clifford_and_t_is_qiskits_own(monkeypatch):
    settings = {"coupling_map": LINE, "basis_gates": ["cx", "h", "s", "sdg", "t", "tdg"]}
    config, circuit = (
        PassManagerConfig(**settings, approximation_degree=1.0),
        evolution(SparsePauliOp("XIYZ"), np.pi / 8),
    )
    assert internals.is_clifford_t(config)
    assert internals.clifford_t_init(config, 1).run(circuit) == generate_preset_pass_manager(1, **settings).init.run(
        circuit
    )
    monkeypatch.delattr(internals.common, "is_clifford_t_basis")
    with is_loud():
        internals.is_clifford_t(config)
