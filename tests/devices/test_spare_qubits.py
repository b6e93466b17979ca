"""A route may pass through free qubits of the device, which it leaves as it found them."""

import io

import numpy as np
import pytest
from chips import calibrated
from entry_points import PRESET_INTEGRATIONS, compile_by
from models import chain
from oracles import assert_on_map, evolution, pair_model, two_qubit_count
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import Depth
from scipy import sparse

from qiskit_gsc import generate_pass_manager
from qiskit_gsc.devices.spare_qubits import longer_rings, spare_qubits
from qiskit_gsc.devices.targets import read_device

CHIP = CouplingMap.from_ring(9)
RING = [*chain(8), (0, 7)]
# Its terms commute, so that every order has one matrix.
STEP = evolution(pair_model(RING, 8, ["ZZ"]), 0.4)


def matrix_of(edges, size):
    pairs = sparse.csr_array((np.ones(len(edges)), np.array(edges, np.int32).T), shape=(size, size))
    return sparse.csr_array(pairs + pairs.T)


def used_qubits(circuit):
    return {qubit for gate in circuit.data if len(gate.qubits) == 2 for qubit in gate.qubits}


def assert_is_the_step(compiled, circuit):
    """On every state of the spare qubit too, which ends on the one qubit that no other does."""
    starts, ends = compiled.layout.initial_index_layout(), compiled.layout.final_index_layout(False)
    wanted = QuantumCircuit(9)
    wanted.compose(circuit.decompose(), range(8), inplace=True)
    assert len(starts) == len(ends) == 9
    assert Operator.from_circuit(compiled).equiv(Operator(wanted))


def test_a_free_qubit_that_closes_a_ring_is_found():
    device, pairs = read_device(CHIP), matrix_of(RING, 8)
    assert spare_qubits(device, np.arange(8), pairs, 2).tolist() == [8]
    assert spare_qubits(device, np.arange(8), pairs, 0).tolist() == []
    assert spare_qubits(device, np.arange(8), matrix_of(chain(8), 8), 2).tolist() == []


def test_a_ring_is_made_longer_on_edges_that_can_run_at_once():
    one, two = longer_rings(matrix_of(RING, 8), 5)
    assert (one.shape, two.shape) == ((9, 9), (10, 10))
    assert (np.count_nonzero(two.toarray(), axis=1) == 2).all()
    assert len(set(two[[8, 9]].nonzero()[1])) == 4
    assert list(longer_rings(matrix_of(chain(8), 8), 5)) == []


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
@pytest.mark.parametrize("starts_in_zero", [True, False])
@pytest.mark.parametrize("level", [1, 3])
@pytest.mark.parametrize(
    "device", [{"coupling_map": CHIP}, {"target": calibrated(CHIP, spread=0.1)}], ids=["map", "target"]
)
def test_a_ring_one_shorter_than_the_chip_takes_one_swap(entry_point, starts_in_zero, level, device):
    compiled = compile_by(entry_point, STEP, {"verify": True}, level, qubits_initially_zero=starts_in_zero, **device)
    assert_on_map(compiled, CHIP)
    assert len(used_qubits(compiled)) == 9
    assert two_qubit_count(compiled) <= 2 * 8 + 3
    assert_is_the_step(compiled, STEP)


def test_measurements_and_observables_follow_their_qubits():
    circuit = QuantumCircuit(8)
    circuit.x([0, 3, 7])
    circuit.compose(STEP, inplace=True)
    compiled = compile_by("method", circuit, coupling_map=CHIP)
    state, signs = Statevector(compiled), [-1, 1, 1, -1, 1, 1, 1, -1]
    observables = (SparsePauliOp.from_sparse_list([("Z", [q], 1)], 8).apply_layout(compiled.layout) for q in range(8))
    assert np.allclose([state.expectation_value(each) for each in observables], signs)
    (spare,) = set(range(9)) - set(compiled.layout.final_index_layout())
    assert np.allclose(state.probabilities([spare]), [1, 0])

    measured = compile_by("method", circuit.measure_all(inplace=False), coupling_map=CHIP)
    qubit_of = {g.clbits[0]: measured.find_bit(g.qubits[0]).index for g in measured.data if g.name == "measure"}
    assert len(used_qubits(measured)) == 9
    assert [qubit_of[bit] for bit in measured.clbits] == measured.layout.final_index_layout()


def test_the_result_can_be_stored_and_drawn():
    compiled = compile_by("method", STEP, coupling_map=CHIP)
    qpy.dump(compiled, file := io.BytesIO())
    (loaded,) = qpy.load(io.BytesIO(file.getvalue()))
    assert loaded.layout.final_index_layout() == compiled.layout.final_index_layout()
    assert loaded.layout.initial_index_layout(True) == compiled.layout.initial_index_layout(True)
    assert "q_7 ->" in str(compiled.draw("text"))


def test_none_is_used_where_an_edited_stage_might_not_expect_it():
    manager = generate_pass_manager(2, coupling_map=CHIP, basis_gates=["cx", "rz", "sx"], seed_transpiler=1)
    manager.layout.append(Depth())
    widths = []
    compiled = manager.run(STEP, callback=lambda dag, **_: widths.append(dag.num_qubits()))
    assert widths[0] == 8
    assert_is_the_step(compiled, STEP)


def test_a_poor_edge_in_the_only_perfect_layout_is_weighed_against_swaps():
    target = calibrated(CouplingMap.from_ring(6))
    target["cz"][0, 1].error = target["cz"][1, 0].error = 0.3
    ring = evolution(pair_model([*chain(6), (0, 5)], 6, ["ZZ"]), 0.4)
    compiled = compile_by("method", ring, level=2, target=target)
    assert set(compiled.qubits[:2]) not in [set(gate.qubits) for gate in compiled.data]
