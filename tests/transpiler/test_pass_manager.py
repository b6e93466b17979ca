"""``generate_pass_manager``, and what happens to all three preset integrations when users edit their stages."""

import dill
import pytest
from entry_points import OLD_QISKIT
from hypothesis import given
from hypothesis import strategies as st
from models import fields
from oracles import (
    BASIS,
    assert_close,
    assert_on_map,
    evolution,
    faults_of,
    logical_matrix,
    pair_model,
    qiskit_product,
    random_operator,
)
from processes import run_alone
from qiskit import QuantumCircuit, generate_preset_pass_manager, transpile
from qiskit.circuit.library import PauliEvolutionGate, get_standard_gate_name_mapping
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.synthesis import LieTrotter, QDrift
from qiskit.transpiler import AnalysisPass, CouplingMap, PassManager, StagedPassManager
from qiskit.transpiler.passes import InverseCancellation, SetLayout, TrivialLayout, VF2PostLayout
from qiskit.transpiler.preset_passmanagers.common import generate_embed_passmanager
from whole_programs import baseline_result, calls

from qiskit_gsc import GSCSynthesis, Options, generate_pass_manager

CHIP = GenericBackendV2(19, coupling_map=CouplingMap.from_heavy_hex(3), control_flow=True, seed=1).target
LINE = CouplingMap.from_line(5)
DENSE = evolution(random_operator(5, 25, 0))
# Its route has swaps, which need fences at level 2.
PAIRS = evolution(pair_model([(a, b) for a in range(5) for b in range(a)], 5, ["XX", "YY", "ZZ"]), 0.1)
OPTIONS = {"effort": 0, "preserve_order": True, "seed": 0}
every_integration = pytest.mark.parametrize("integration", ["manager", "unitary_synthesis_method", "init_method"])


def manager_of(integration, level=2, options=OPTIONS, **settings):
    settings = {"seed_transpiler": 1, "qubits_initially_zero": False} | (settings or {"target": CHIP})
    if integration == "manager":
        return generate_pass_manager(level, **settings, **options)
    return generate_preset_pass_manager(
        level, **settings, **{integration: "gsc"}, unitary_synthesis_plugin_config=options
    )


def assert_right(compiled, circuit=DENSE):
    assert_close(logical_matrix(compiled, 5), qiskit_product(circuit[0].operation), 1e-5)


class Recorder(AnalysisPass):
    def __init__(self):
        super().__init__()
        self.seen = []

    def run(self, dag):
        self.seen.append(dag.count_ops())


@given(calls(), st.sampled_from([{}, {"effort": 0}, {"effort": 0, "free_layout": True}]))
def test_it_gives_the_circuits_of_the_keyword(call, options):
    circuit, settings = call
    # Qiskit places at random the qubits that have no gate with another.
    settings["layout_method"] = None if "initial_layout" in settings else "trivial"
    if baseline_result(circuit, settings) is None:
        return
    ours = generate_pass_manager(**settings, **options).run(circuit)
    by_keyword = transpile(circuit, **settings, unitary_synthesis_method="gsc", unitary_synthesis_plugin_config=options)
    assert (ours, ours.layout, ours.metadata) == (by_keyword, by_keyword.layout, by_keyword.metadata)


@pytest.mark.parametrize("level", range(4))
def test_it_chooses_the_layout_of_the_keyword(level):
    ours, by_keyword = (manager_of(name, level).run(DENSE) for name in ("manager", "unitary_synthesis_method"))
    assert (ours, ours.layout) == (by_keyword, by_keyword.layout)
    assert ours.layout.initial_index_layout(True) != list(range(5))


def test_it_leaves_every_method_of_qiskit_as_it_was_and_reads_no_call_stack():
    run_alone("""
        import importlib, inspect, pkgutil, sys
        import qiskit.passmanager, qiskit.transpiler
        from oracles import BASIS, evolution, random_operator
        from qiskit.providers.fake_provider import GenericBackendV2

        for found in pkgutil.walk_packages(qiskit.transpiler.__path__, "qiskit.transpiler."):
            importlib.import_module(found.name)

        def methods():
            modules = [module for name, module in list(sys.modules.items()) if name.split(".")[0] == "qiskit"]
            classes = [each for module in modules for each in vars(module).values() if inspect.isclass(each)]
            return {(owner, name): each for owner in classes for name, each in vars(owner).items() if callable(each)}

        backend, before = GenericBackendV2(6, coupling_map=[[q, q + 1] for q in range(5)], seed=1), methods()
        from qiskit_gsc import generate_pass_manager, qiskit_internals

        callers, circuit = qiskit_internals._callers, evolution(random_operator(4, 20, 0))
        del qiskit_internals._callers
        for level in range(4):
            assert generate_pass_manager(level, backend).run(circuit).metadata["gsc"]["gates"][0]["fate"] == "compiled"
        generate_pass_manager(backend=backend, unitary_synthesis_method="gsc", init_method="gsc").run(circuit)
        qiskit_internals._callers = callers
        generate_pass_manager(backend=backend, unitary_synthesis_method="aqc").run(circuit)

        def changed():
            after = methods()
            return {key for key in {*before, *after} if before.get(key) is not after.get(key) and key[0] in owners}

        owners = {owner for owner, _ in before}
        watched = {"QuantumCircuit", "SetLayout", "StagedPassManager", "UnitarySynthesis", "VF2PostLayout"}
        assert watched <= {owner.__name__ for owner in owners}
        assert changed() == set(), changed()
        qiskit.transpile(circuit, backend, unitary_synthesis_method="gsc")
        assert {name for _, name in changed()} == {"__init__", "to_flow_controller", "run"}
    """)


def test_options_come_as_keywords_as_an_object_or_as_for_transpile():
    for keywords in (
        {"objective": "depth"},
        {"options": Options(objective="depth")},
        {"unitary_synthesis_plugin_config": {"objective": "depth"}},
        {"unitary_synthesis_plugin_config": {"objective": "count"}, "objective": "depth"},
    ):
        assert generate_pass_manager(**keywords, effort=0).run(DENSE).metadata["gsc"]["objective"] == "depth"
    with pytest.raises(ValueError, match="unknown keyword 'efort'"):
        generate_pass_manager(efort=1)
    with pytest.raises(ValueError, match="'effort' must be"):
        generate_pass_manager(effort=9)


@every_integration
@pytest.mark.parametrize("stage", ["pre_init", "post_init", "pre_layout", "post_layout", "post_optimization"])
@pytest.mark.parametrize("level", [0, 2])
def test_an_added_pass_changes_nothing_and_sees_only_plain_gates(integration, stage, level):
    manager, recorder = manager_of(integration, level), Recorder()
    unedited = manager.run(PAIRS)
    setattr(manager, stage, PassManager([InverseCancellation([get_standard_gate_name_mapping()["swap"]]), recorder]))
    edited = manager.run(PAIRS)
    assert (edited, edited.layout) == (unedited, unedited.layout)
    assert {name for counts in recorder.seen for name in counts} <= {
        *get_standard_gate_name_mapping(),
        "PauliEvolution",
        "unitary",
    }
    assert stage != "post_optimization" or recorder.seen[-1] == edited.count_ops()
    assert edited.metadata["gsc"]["expected_faults"] == pytest.approx(faults_of(edited, CHIP), rel=0.15)


@every_integration
def test_a_pass_inside_the_init_stage_sees_no_fence(integration):
    manager, recorder = manager_of(integration), Recorder()
    first, *others = manager.init.to_flow_controller().tasks
    manager.init = PassManager([first, recorder, *others])
    assert_right(manager.run(PAIRS), PAIRS)
    assert recorder.seen
    assert [name for counts in recorder.seen for name in counts if "gsc" in name] == []


@every_integration
@pytest.mark.parametrize("level", [0, 2])
def test_with_no_layout_stage_the_wires_are_the_devices_qubits(integration, level):
    manager = manager_of(integration, level, coupling_map=LINE, basis_gates=BASIS)
    manager.layout = manager.routing = None
    compiled = manager.run(DENSE)
    assert_on_map(compiled, LINE)
    assert_right(compiled)
    assert compiled.metadata["gsc"]["expected_faults"] == pytest.approx(faults_of(compiled))


@every_integration
def test_a_replaced_init_stage_gets_one_warning(integration, caplog):
    manager, baseline = manager_of(integration), generate_preset_pass_manager(2, target=CHIP, seed_transpiler=1)
    manager.init = baseline.init
    assert manager.run(PAIRS) == baseline.run(PAIRS)
    assert ["init stage has been replaced" in message for message in caplog.messages] == [True]


def test_a_backend_or_a_target_may_come_first_as_for_qiskit():
    backend = GenericBackendV2(5, coupling_map=LINE, seed=1)
    wanted = generate_pass_manager(2, backend, seed_transpiler=1, effort=0).run(DENSE)
    for first in backend, backend.target:
        assert generate_pass_manager(first, seed_transpiler=1, effort=0).run(DENSE) == wanted


@every_integration
def test_the_init_stage_alone_moves_no_qubit_and_leaves_plain_gates_on_the_edges(integration):
    compiled = manager_of(integration, coupling_map=LINE, basis_gates=BASIS).init.run(PAIRS)
    assert compiled.layout is None or compiled.layout.final_index_layout() == list(range(5))
    assert [name for name in compiled.count_ops() if "gsc" in name] == []
    assert_on_map(compiled, LINE)
    assert_right(compiled, PAIRS)


@every_integration
@pytest.mark.parametrize("chooser", [TrivialLayout(CHIP), SetLayout([0, 13, 1, 14, 2])], ids=["trivial", "given"])
def test_a_layout_stage_of_ones_own_is_compiled_for(integration, chooser):
    manager, baseline = manager_of(integration), generate_preset_pass_manager(2, target=CHIP, seed_transpiler=1)
    for each in (manager, baseline):
        each.layout = PassManager([chooser]) + generate_embed_passmanager(CHIP)
    first, _, again = manager.run(DENSE), manager_of(integration).run(DENSE), manager.run(DENSE)
    assert first == again
    assert_right(first)
    assert first.metadata["gsc"]["expected_faults"] == pytest.approx(faults_of(first, CHIP))
    assert faults_of(first, CHIP) < 0.8 * faults_of(baseline.run(DENSE), CHIP)


@every_integration
@pytest.mark.parametrize("callback", [None, lambda **_: None], ids=["taken", "run again"])
def test_reported_faults_are_those_of_the_result_with_control_flow_and_no_seed(integration, callback):
    circuit = QuantumCircuit(7, 1)
    circuit.measure(6, 0)
    with circuit.if_test((0, True)):
        circuit.compose(DENSE, [0, 2, 4, 5, 1], inplace=True)
    circuit.ccx(0, 3, 6)
    compiled = manager_of(integration, target=CHIP, seed_transpiler=None).run(circuit, callback=callback)
    flat = compiled.copy_empty_like()
    for gate in compiled.data:
        flat.compose(
            gate.operation.blocks[0] if gate.is_control_flow() else gate.operation,
            gate.qubits,
            gate.clbits,
            inplace=True,
        )
    assert compiled.metadata["gsc"]["expected_faults"] == pytest.approx(faults_of(flat, CHIP))


@every_integration
def test_a_trial_run_that_wins_is_not_run_again_unless_a_callback_watches(integration, monkeypatch):
    runs, run = [], InverseCancellation.run
    monkeypatch.setattr(InverseCancellation, "run", lambda self, dag: runs.append(1) or run(self, dag))
    circuit, manager = evolution(pair_model([(0, 1)], 2, ["ZZ"])), manager_of(integration, 1)
    taken, in_trials = manager.run(circuit), len(runs)
    runs.clear()
    assert manager.run(circuit, callback=lambda **_: None) == taken
    assert len(runs) > in_trials > 0


@every_integration
def test_each_run_draws_a_new_sample_of_qdrift(integration):
    gate = PauliEvolutionGate(pair_model([(0, 1)], 2, ["ZZ"]) + fields(2), 1.0, synthesis=QDrift(reps=3, seed=1))
    circuit, manager = QuantumCircuit(2).compose(gate), manager_of(integration, 1, basis_gates=BASIS)
    by_qiskit = [transpile(circuit, basis_gates=BASIS, optimization_level=1) for _ in range(2)]
    assert (manager.run(circuit) == manager.run(circuit)) == (by_qiskit[0] == by_qiskit[1])


@every_integration
def test_qiskit_does_not_search_for_a_layout_again_unless_the_user_adds_that(integration, monkeypatch):
    searches, run = [], VF2PostLayout.run
    monkeypatch.setattr(VF2PostLayout, "run", lambda self, dag: searches.append(self) or run(self, dag))
    manager = manager_of(integration, 3, {"effort": 0})
    manager.post_routing = PassManager([own := VF2PostLayout(CHIP, seed=1, max_trials=1, strict_direction=False)])
    manager.run(evolution(random_operator(5, 200, 0), 0.3, LieTrotter(reps=2)))
    assert searches[-1] is own


@every_integration
def test_a_pickled_pass_manager_does_the_same(integration):
    manager = manager_of(integration)
    assert dill.loads(dill.dumps(manager)).run(DENSE) == manager.run(DENSE)


@pytest.mark.parametrize("integration", ["unitary_synthesis_method", "init_method"])
def test_the_keywords_stages_work_in_a_staged_pass_manager_of_ones_own(integration):
    manager = manager_of(integration)
    own = StagedPassManager([*manager.stages, "last"], **{name: getattr(manager, name) for name in manager.stages})
    assert own.run(DENSE) == manager.run(DENSE)


@pytest.mark.skipif(OLD_QISKIT, reason="it has no plugin for its default init stage that takes the level")
def test_it_takes_another_init_method():
    assert_right(
        generate_pass_manager(target=CHIP, init_method="default", qubits_initially_zero=False, **OPTIONS).run(DENSE)
    )


def test_the_pass_keeps_nothing_from_one_call_to_the_next():
    synthesis = GSCSynthesis(CHIP, free_layout=True, **OPTIONS)
    first, second = synthesis(DENSE), synthesis(DENSE)
    assert (first, first.layout) == (second, second.layout)
    assert_right(second)
