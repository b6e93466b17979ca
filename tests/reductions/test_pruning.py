import numpy as np
from drawn_pubs import CLIFFORDS, GATES, OTHERS
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector

from qiskit_gsc.reductions.cancellation import without_undone_cliffords
from qiskit_gsc.reductions.known_start import from_known_start
from qiskit_gsc.reductions.light_cone import LightCone, within_light_cone
from qiskit_gsc.reductions.observables import Observables
from qiskit_gsc.reductions.reading import CircuitReader
from qiskit_gsc.reductions.writing import CircuitWriter

WIDTH = 4
LABELS = st.lists(st.text("IIIXYZ", min_size=WIDTH, max_size=WIDTH), min_size=1, max_size=3)


@st.composite
def circuits(draw, names=CLIFFORDS + OTHERS):
    circuit = QuantumCircuit(WIDTH)
    for name in draw(st.lists(st.sampled_from(names), max_size=14)):
        gate = GATES[name].base_class(*(draw(st.sampled_from([0.4, np.pi / 2])) for _ in GATES[name].params))
        circuit.append(gate, draw(st.permutations(range(WIDTH)))[: gate.num_qubits])
    return circuit


def after(reduction, circuit, *args):
    return CircuitWriter(range(WIDTH)).write(reduction(CircuitReader(()).read(circuit)[0], *args), circuit)


def axes_of(labels, width=WIDTH):
    return Observables.of([SparsePauliOp(labels)], width).axes()


@given(circuits(), LABELS)
def test_the_light_cone_turns_the_observables_as_the_whole_circuit_does(circuit, labels):
    whole, kept = (Operator(each).data for each in (circuit, after(within_light_cone, circuit, axes_of(labels), True)))
    for matrix in (SparsePauliOp(label).to_matrix() for label in labels):
        np.testing.assert_allclose(kept.conj().T @ matrix @ kept, whole.conj().T @ matrix @ whole, atol=1e-9)


def test_a_gate_on_an_observed_qubit_is_dropped_if_it_commutes():
    circuit = QuantumCircuit(WIDTH)
    circuit.rxx(0.3, 1, 2)
    circuit.rx(0.3, 0)
    circuit.rzz(0.3, 0, 1)
    circuit.cx(0, 3)
    assert [gate.name for gate in after(within_light_cone, circuit, axes_of(["IIIZ"])).data] == ["rx"]


def test_a_cone_that_has_forgotten_products_sees_the_same():
    rng = np.random.default_rng(0)
    # Each of these commutes with Z on all qubits and with X on all, and together they leave nothing else.
    labels = ["".join(rng.choice(list("IXYZ"), 8)) for _ in range(4000)]
    labels = [each for each in labels if each.count("X") % 2 == each.count("Y") % 2 == each.count("Z") % 2]
    cone = LightCone(axes_of(labels, 8))
    assert len(set(labels)) > 500
    assert [*map(cone.sees, axes_of(["Z" * 8, "X" * 8, "Y" * 8, "Z" * 7 + "I", "XX" + "I" * 6], 8))] == [0, 0, 0, 1, 1]


@given(circuits(), st.booleans())
def test_what_is_kept_of_a_known_start_makes_the_same_state(circuit, keeps_ladders):
    assert Statevector(after(from_known_start, circuit, keeps_ladders, True)).equiv(Statevector(circuit))


def test_a_classical_qubit_needs_no_two_qubit_gate():
    circuit = QuantumCircuit(WIDTH)
    circuit.x(0)
    circuit.ry(0.4, 1)
    circuit.cx(0, 2)
    circuit.rzz(0.3, 2, 1)
    circuit.ccx(3, 1, 0)
    assert after(from_known_start, circuit).num_nonlocal_gates() == 0


@given(circuits(["cx", "cx", "h", "s", "sdg", "cz", "t"]))
def test_cliffords_cancel_only_where_they_do_nothing(circuit):
    assert Operator(after(without_undone_cliffords, circuit)).equiv(Operator(circuit))
    cliffords = QuantumCircuit.from_instructions(
        [gate for gate in circuit.data if gate.name != "t"], qubits=circuit.qubits
    )
    assert not after(without_undone_cliffords, cliffords.compose(cliffords.inverse())).data
