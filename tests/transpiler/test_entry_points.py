import copy
from itertools import permutations

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, IN_TRANSPILE, PRESET_INTEGRATIONS, compile_by
from generators import SOLVERS, connected_maps, operators, options
from hypothesis import given
from hypothesis import strategies as st
from marks import quick_first
from oracles import (
    BASIS,
    assert_close,
    assert_on_map,
    evolution,
    logical_matrix,
    product_of,
    qiskit_product,
    random_operator,
    two_qubit_count,
)
from qiskit import generate_preset_pass_manager, transpile
from qiskit.circuit import Parameter
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap, PassManager, Target
from qiskit.transpiler.passes import ApplyLayout, ElidePermutations, SabreSwap, TrivialLayout

from qiskit_gsc import GSCSynthesis
from qiskit_gsc.transpiler.preset_approaches import PresetApproaches

LINE = CouplingMap.from_line(5)
DENSE = random_operator(5, 60, 0)
levels = st.integers(0, 3)


@pytest.mark.parametrize("entry_point", quick_first(ENTRY_POINTS, 2))
@given(data=st.data(), operator=operators(), chosen=options(), level=levels, free_layout=st.booleans())
def test_a_free_order_is_some_order_of_the_terms(entry_point, data, operator, chosen, level, free_layout):
    operator, width = operator.simplify(0)[:4], operator.num_qubits
    coupling_map = data.draw(st.none() | connected_maps(width) | connected_maps(width))
    circuit = evolution(operator, 0.7)
    compiled = compile_by(entry_point, circuit, chosen | {"free_layout": free_layout}, level, coupling_map=coupling_map)
    assert_on_map(compiled, coupling_map)
    matrix, gate = logical_matrix(compiled, width), circuit[0].operation
    factors = [product_of([rotation], width) for rotation in gate.synthesis.expand(gate)]
    products = (np.linalg.multi_dot([np.eye(2**width), *order]) for order in permutations(factors))
    assert min(np.abs(matrix - product).max() for product in products) < 1e-5


@pytest.mark.parametrize("entry_point", quick_first(ENTRY_POINTS, 2))
@given(data=st.data(), operator=operators(), chosen=options(), level=levels, symbolic=st.booleans())
def test_a_kept_order_is_qiskits(entry_point, data, operator, chosen, level, symbolic):
    coupling_map = data.draw(st.none() | connected_maps(operator.num_qubits))
    circuit = evolution(operator, Parameter("t") if symbolic else 0.7)
    compiled = compile_by(entry_point, circuit, chosen | {"preserve_order": True}, level, coupling_map=coupling_map)
    assert_on_map(compiled, coupling_map)
    bound = compiled.assign_parameters([0.7] * compiled.num_parameters)
    assert_close(
        logical_matrix(bound, operator.num_qubits), qiskit_product(evolution(operator, 0.7)[0].operation), 1e-5
    )


@pytest.mark.parametrize("entry_point", IN_TRANSPILE)
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize(
    "device",
    [
        {"coupling_map": LINE},
        {"coupling_map": LINE, "basis_gates": None},
        {"target": Target.from_configuration(BASIS, coupling_map=LINE)},
        {"backend": GenericBackendV2(5, coupling_map=LINE, seed=1)},
        {},
        {"basis_gates": None},
    ],
    ids=["map", "bare-map", "target", "backend", "basis", "nothing"],
)
def test_every_kind_of_device_gets_a_short_circuit(entry_point, level, device):
    compiled = compile_by(entry_point, evolution(DENSE), level=level, **device)
    assert "PauliEvolution" not in compiled.count_ops()
    assert 30 < two_qubit_count(compiled) < 110


@pytest.mark.parametrize("entry_point", quick_first(PRESET_INTEGRATIONS))
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("most_weight", [2, 3])
def test_the_later_stages_keep_our_layout_and_swaps(entry_point, level, most_weight, monkeypatch):
    monkeypatch.setattr(PresetApproaches, "_may_borrow", False)  # the pass alone has no spare qubits
    operator, chip = random_operator(24, 70, 1, most_weight), CouplingMap.from_heavy_hex(5)
    alone = compile_by("pass", evolution(operator), {"free_layout": True, "seed": 7, "effort": 2}, coupling_map=chip)
    compiled = compile_by(entry_point, evolution(operator), {"seed": 7, "effort": 2}, level, coupling_map=chip)
    assert two_qubit_count(compiled) <= two_qubit_count(alone)
    assert compiled.layout.initial_index_layout(True) == alone.layout.initial_index_layout(True)
    assert compiled.layout.final_index_layout() == alone.layout.final_index_layout()
    assert "barrier" not in compiled.count_ops()


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_works_through_transpile(solver):
    compiled = compile_by("method", evolution(DENSE), {"solver": solver, "preserve_order": True}, coupling_map=LINE)
    assert_close(logical_matrix(compiled, 5), qiskit_product(evolution(DENSE)[0].operation), 1e-5)


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
@pytest.mark.parametrize(
    ("time", "chosen", "edges", "message"),
    [
        (np.inf, {}, LINE, "time must be finite"),
        (1, {"efort": 1}, LINE, "unknown option 'efort'"),
        (1, {"solver": "best"}, LINE, "'solver' must be one of"),
        (1, {}, CouplingMap([(0, 1), (1, 2), (3, 4)]), "largest connected part"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(entry_point, time, chosen, edges, message):
    circuit = evolution(SparsePauliOp(["XYZXY", "ZZIII"]), time)
    operator, before = circuit[0].operation.operator.copy(), copy.deepcopy(chosen)
    with pytest.raises(ValueError, match=message):
        compile_by(entry_point, circuit, chosen, coupling_map=edges)
    assert (chosen, circuit.count_ops(), circuit[0].operation.operator) == (before, {"PauliEvolution": 1}, operator)


def test_the_stage_takes_its_seed_from_the_transpiler():
    def compiled(seed):
        return transpile(evolution(DENSE), coupling_map=LINE, init_method="gsc", seed_transpiler=seed)

    assert compiled(1) == compiled(1) != compiled(2)


def test_the_pass_adds_to_a_permutation_from_before_layout():
    circuit = evolution(DENSE)
    circuit.swap(0, 3)
    expected = logical_matrix(compile_by("baseline", circuit, level=0), 5)
    passes = [ElidePermutations(), GSCSynthesis(LINE, free_layout=True, preserve_order=True, effort=0)]
    assert_close(logical_matrix(PassManager(passes).run(circuit), 5), expected)


def test_the_pass_adds_to_a_permutation_from_routing():
    circuit = evolution(SparsePauliOp("ZZ"), width=5, qubits=[0, 4])
    routed = PassManager([TrivialLayout(LINE), ApplyLayout(), SabreSwap(LINE, seed=1)])
    ours = GSCSynthesis(LINE, free_layout=True, preserve_order=True, effort=0)

    class AppendStep(ElidePermutations):
        def run(self, dag):
            ends = self.property_set["final_layout"]
            dag.apply_operation_back(evolution(DENSE)[0].operation, [dag.qubits[ends[q]] for q in dag.qubits])
            return dag

    routed.append([AppendStep(), ours])
    expected = logical_matrix(compile_by("baseline", circuit.compose(evolution(DENSE)), level=0), 5)
    assert_close(logical_matrix(routed.run(circuit), 5), expected)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("place", ["before init", "before init, for the device", "as layout"])
def test_where_the_pass_may_stand_in_a_staged_pass_manager(level, place):
    chip, keep = CouplingMap.from_line(7), {"preserve_order": True, "effort": 0}
    layout = range(5) if place.endswith("device") else None
    manager = generate_preset_pass_manager(level, coupling_map=chip, basis_gates=BASIS, initial_layout=layout)
    if place == "as layout":
        manager.init, manager.layout = None, PassManager([GSCSynthesis(chip, free_layout=True, **keep)])
    else:
        manager.pre_init = PassManager([GSCSynthesis(None if layout is None else chip, **keep)])
    compiled = manager.run(evolution(DENSE))
    assert compiled.metadata["gsc"]["gates"][0]["fate"] == "compiled"
    assert_on_map(compiled, chip)
    assert_close(logical_matrix(compiled, 5), qiskit_product(evolution(DENSE)[0].operation), 1e-5)
