import pytest
from entry_points import IN_TRANSPILE, PRESET_INTEGRATIONS, compile_by
from oracles import (
    assert_close,
    assert_on_map,
    evolution,
    logical_matrix,
    pair_model,
    qiskit_product,
    random_operator,
    two_qubit_count,
)
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, InstructionProperties, Layout, Target

from qiskit_gsc import synthesize

OPERATOR = random_operator(4, 30, 0)
EXPECTED = qiskit_product(evolution(OPERATOR)[0].operation)
KEEP = {"preserve_order": True}


@pytest.mark.parametrize("entry_point", IN_TRANSPILE)
@pytest.mark.parametrize("entangler", ["cx", "cz", "ecr"])
@pytest.mark.parametrize("level", [0, 2])
def test_directed_edges_in_any_basis(entry_point, entangler, level):
    edges = [(0, 1), (2, 1), (2, 3), (4, 3)]
    backend = GenericBackendV2(5, [entangler, "rz", "sx", "x"], coupling_map=edges, seed=1)
    compiled = compile_by(entry_point, evolution(OPERATOR), KEEP, level, backend=backend)
    assert {tuple(compiled.find_bit(q).index for q in g.qubits) for g in compiled.data if g.name == entangler} <= {
        *edges
    }
    assert_close(logical_matrix(compiled, 4), EXPECTED, 1e-5)


@pytest.mark.parametrize("entry_point", [*PRESET_INTEGRATIONS, "pass"])
@pytest.mark.parametrize("level", [0, 3])
def test_dead_qubits_and_small_parts_are_avoided(entry_point, level):
    chip = CouplingMap([(0, 1), (3, 4), (4, 6), (6, 7)])
    compiled = compile_by(entry_point, evolution(OPERATOR), KEEP | {"free_layout": True}, level, coupling_map=chip)
    assert sorted(compiled.layout.initial_index_layout(True)) == [3, 4, 6, 7]
    assert_close(logical_matrix(compiled, 4), EXPECTED, 1e-5)


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
def test_a_circuit_across_two_parts(entry_point):
    chip, part = CouplingMap([(0, 1), (1, 2), (3, 4), (4, 5)]), random_operator(3, 10, 1)
    circuit = evolution(part, width=6, qubits=[0, 2, 4]).compose(evolution(part), [5, 1, 3])
    compiled = compile_by(entry_point, circuit, KEEP, coupling_map=chip)
    assert_on_map(compiled, chip)
    assert_close(logical_matrix(compiled, 6), logical_matrix(compile_by("baseline", circuit, level=0), 6), 1e-5)


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("layout", [[5, 3, 4, 2], [0, 6, 2, 4]])
def test_an_initial_layout_is_kept_and_compiled_for(entry_point, level, layout):
    circuit = evolution(OPERATOR)
    given = Layout(dict(zip(circuit.qubits, layout))) if level % 2 else layout
    device = {"coupling_map": CouplingMap.from_line(7), "initial_layout": given}
    ours, baseline = (compile_by(name, circuit, KEEP, level, **device) for name in (entry_point, "baseline"))
    assert ours.layout.initial_index_layout(True) == layout
    assert_close(logical_matrix(ours, 4), EXPECTED, 1e-5)
    assert two_qubit_count(ours) < 0.7 * two_qubit_count(baseline)


def noisy_line(good, bad_rate):
    target = Target.from_configuration(["cz", "rz", "sx", "x"], coupling_map=CouplingMap.from_line(14))
    for edge in target["cz"]:
        error = 0.002 if set(edge) <= set(good) else bad_rate
        target.update_instruction_properties("cz", edge, InstructionProperties(error=error))
    return target


@pytest.mark.parametrize("good", [[0, 1, 2, 3], [8, 9, 10, 11]])
@pytest.mark.parametrize("bad_rate", [0.02, 1.0])
@pytest.mark.parametrize("operator", [OPERATOR, pair_model([(0, 2), (2, 1), (1, 3)], 4, ["ZZ"])])
def test_the_better_edges_are_preferred(good, bad_rate, operator):
    result = synthesize(operator, target=noisy_line(good, bad_rate), free_layout=True)
    assert sorted(result.initial_layout) == good


def test_a_broken_edge_among_the_chosen_qubits_is_not_used():
    target = Target.from_configuration(["cz", "rz", "sx", "x"], coupling_map=CouplingMap.from_ring(4))
    for edge in target["cz"]:
        target.update_instruction_properties(
            "cz", edge, InstructionProperties(error=1 if set(edge) == {0, 3} else 0.01)
        )
    assert_on_map(synthesize(OPERATOR, target=target, free_layout=True).circuit, CouplingMap.from_line(4))


def test_the_pass_widens_a_circuit_only_if_it_must():
    chip = CouplingMap([(0, 4), (4, 1), (1, 2), (2, 3)])
    assert compile_by("pass", evolution(OPERATOR), coupling_map=CouplingMap.from_line(9)).num_qubits == 4
    compiled = compile_by("pass", evolution(OPERATOR), KEEP, coupling_map=chip)
    assert_on_map(compiled, chip)
    assert_close(logical_matrix(compiled, 4), EXPECTED)


def test_a_circuit_wider_than_the_device():
    with pytest.raises(ValueError, match="circuit has 6 qubits, but the device has only 5"):
        compile_by("pass", QuantumCircuit(6).compose(evolution(OPERATOR)), coupling_map=CouplingMap.from_line(5))
