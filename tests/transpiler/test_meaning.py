"""With the method, a program means what it did without."""

from itertools import combinations

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, IN_TRANSPILE, OLD_QISKIT, PRESET_INTEGRATIONS, compile_by, warnings_about
from generators import connected_maps, efforts, formulas, operators
from hypothesis import given
from hypothesis import strategies as st
from marks import quick_first
from models import circuit_of, couplings, fields
from oracles import BASIS, assert_close, evolution, logical_matrix, pair_model, qiskit_product, random_operator
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import AnnotatedOperation, Instruction, InverseModifier, Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import HLSConfig

from qiskit_gsc import synthesize

LINE = CouplingMap.from_line(6)
# The best circuit for this ends in a permutation.
DENSE = evolution(random_operator(5, 40, 0), 0.05)
KEEP = {"preserve_order": True}
IN_PLACE = [0, 1, 2, 3, 4]


def ends(circuit):
    return circuit.layout.final_index_layout()


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
@pytest.mark.parametrize("level", range(4))
def test_without_a_map_wires_stay_and_a_layout_says_so(entry_point, level):
    compiled = compile_by(entry_point, DENSE, KEEP, level)
    assert ends(compiled) == IN_PLACE
    assert_close(Operator(compiled).data, qiskit_product(DENSE[0].operation), 1e-5)


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
def test_they_move_only_on_request_or_if_all_are_measured_and_nothing_follows(entry_point):
    measured = DENSE.measure_all(inplace=False)
    assert ends(compile_by(entry_point, measured)) != IN_PLACE
    assert ends(compile_by(entry_point, DENSE, {"free_layout": True})) != IN_PLACE
    assert compile_by(entry_point, measured, {"free_layout": False}).layout is None
    some, followed, watched = QuantumCircuit(5, 4).compose(DENSE), measured.copy(), DENSE.copy()
    some.measure(range(4), range(4))
    followed.x(0)
    watched.append(Instruction("snapshot", 5, 0, []), range(5))
    watched.measure_all()
    assert [ends(compile_by(entry_point, c, basis_gates=None)) for c in (some, followed, watched)] == [IN_PLACE] * 3


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
@pytest.mark.parametrize("level", [0, 2])
def test_a_simulator_saves_the_state_that_it_would_have(entry_point, level):
    aer = pytest.importorskip("qiskit_aer")
    circuit, simulator = DENSE.copy(), aer.AerSimulator()
    circuit.save_statevector()
    circuit.measure_all()
    state = (
        simulator.run(compile_by(entry_point, circuit, KEEP, level, backend=simulator), shots=1)
        .result()
        .get_statevector()
    )
    assert_close(np.asarray(state), qiskit_product(DENSE[0].operation)[:, 0], 1e-5)


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
@pytest.mark.parametrize("basis", [BASIS, None])
def test_qiskit_finds_no_swap_between_our_gates_and_their_neighbours(entry_point, basis):
    for first, second in [(0, 1), (1, 0), (1, 2), (2, 1), (0, 2), (2, 0)]:
        circuit = QuantumCircuit(3)
        circuit.cx([first, second], [second, first])
        circuit.append(PauliEvolutionGate(SparsePauliOp(["ZZZ", "ZIZ", "IZZ", "ZZI"]), 0.3), range(3))
        compiled, baseline = (
            compile_by(name, circuit, level=3, basis_gates=basis) for name in (entry_point, "baseline")
        )
        assert "gsc_fence" not in compiled.count_ops()
        assert ends(compiled) in ([0, 1, 2], baseline.layout and ends(baseline))


@pytest.mark.parametrize("entry_point", IN_TRANSPILE)
@pytest.mark.parametrize("seed", range(6))
def test_qiskit_finds_no_swap_in_a_step_that_returns_its_qubits(entry_point, seed):
    compiled = compile_by(entry_point, evolution(random_operator(4, 60, seed), 0.01), {"effort": 0, "seed": seed}, 3)
    assert compiled.layout is None or ends(compiled) == [0, 1, 2, 3]


@pytest.mark.parametrize("entry_point", quick_first(ENTRY_POINTS))
@given(data=st.data(), formula=formulas, repeats=st.integers(1, 3), coupling_map=st.none() | connected_maps(4))
def test_a_list_keeps_its_order_in_every_step_and_across_gates(entry_point, data, formula, repeats, coupling_map):
    parts = [part.group_commuting()[0] for part in data.draw(st.lists(operators(4), min_size=2, max_size=3))]
    gate = PauliEvolutionGate(parts, 0.9, synthesis=formula)
    compiled = compile_by(
        entry_point, circuit_of(*[gate] * repeats), {"effort": data.draw(efforts)}, coupling_map=coupling_map
    )
    assert_close(logical_matrix(compiled, 4), np.linalg.matrix_power(qiskit_product(gate), repeats), 1e-5)


def test_the_terms_within_an_element_of_a_list_stay_free():
    first, second = random_operator(4, 30, 0).simplify(), random_operator(4, 30, 1).simplify()
    free, kept = (synthesize([first, second], 0.01, preserve_order=method) for method in (False, True))
    assert free.circuit.count_ops()["cx"] < 0.8 * kept.circuit.count_ops()["cx"]


@pytest.mark.parametrize("entry_point", [*ENTRY_POINTS, "synthesize"])
@pytest.mark.parametrize("as_gates", [False, True])
def test_a_kicked_model_gets_one_warning(entry_point, as_gates, caplog):
    kicked = fields(6, strength=0.4)[:3] + couplings(6, strength=np.pi / 4) + fields(6, strength=0.4)[3:]
    gates = (
        [PauliEvolutionGate(kicked)] * 6 if as_gates else [PauliEvolutionGate(kicked, 6, synthesis=LieTrotter(reps=6))]
    )
    assert warnings_about(circuit_of(*gates), entry_point, caplog, KEEP) == []
    (warning,) = warnings_about(circuit_of(*gates), entry_point, caplog)
    assert "preserve_order" in warning


@pytest.mark.parametrize(
    ("operator", "time"),
    [
        (couplings(200) + fields(200), 0.2),
        (pair_model(combinations(range(8), 2), 8, ["XX", "YY", "ZZ"]), 0.1),
        (couplings(6) + fields(6, "Z"), 3.0),
        (couplings(6) + fields(6), Parameter("t")),
        ([couplings(6), fields(6)], 1.0),
        (fields(6, "Z", 9) + couplings(6, "XX", 0.1), 0.1),
    ],
    ids=["wide", "dense", "commuting", "symbolic", "list", "one-large-part"],
)
def test_ordinary_steps_are_quiet(operator, time, caplog):
    assert warnings_about(evolution(operator, 4 * time, LieTrotter(reps=4)), "method", caplog, {"effort": 0}) == []


@pytest.mark.parametrize("entry_point", quick_first(ENTRY_POINTS))
@given(operator=operators(4), reps=st.integers(1, 3), effort=efforts)
def test_a_symbolic_rzz_keeps_its_sign(entry_point, operator, reps, effort):
    target = Target.from_configuration(["cz", "rzz", "rz", "sx", "x"], coupling_map=CouplingMap.from_line(4))
    circuit = evolution(SparsePauliOp(operator.paulis), Parameter("t"), LieTrotter(reps=reps))
    bound = compile_by(entry_point, circuit, {"effort": effort}, target=target).assign_parameters([0.01])
    assert all(gate.params[0] > 0 for gate in bound.data if gate.name == "rzz")


@pytest.mark.parametrize("level", [0, 2])
def test_the_plugin_forgets_earlier_circuits(level):
    def manager():
        device = {"basis_gates": BASIS, "coupling_map": CouplingMap.from_grid(3, 3), "seed_transpiler": 1}
        return generate_preset_pass_manager(level, hls_config=HLSConfig(PauliEvolution=["gsc"]), **device)

    operator = random_operator(4, 12, 3)
    first, second = (evolution(operator, width=9, qubits=wires) for wires in ([0, 1, 2, 5], [4, 1, 3, 5]))
    first.append(AnnotatedOperation(first[0].operation, InverseModifier()), [0, 1, 2, 5])
    after_another = manager().run([first, second], num_processes=1)[1]
    assert after_another == manager().run(second)
    assert first.metadata == second.metadata == {}
    assert OLD_QISKIT or len(after_another.metadata["gsc"]["gates"]) == 1


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_the_inverse_of_mirrored_steps_that_permute(entry_point):
    gate = PauliEvolutionGate(pair_model(combinations(range(5), 2), 5, ["XX", "ZZ"]), 0.7, synthesis=LieTrotter(reps=2))
    circuit = circuit_of(AnnotatedOperation(gate, InverseModifier()))
    circuit.barrier()
    circuit.append(gate, range(5))
    compiled = compile_by(entry_point, circuit, {"free_layout": True}, coupling_map=LINE)
    assert_close(logical_matrix(compiled, 5), np.eye(32))


def test_odd_steps_keep_their_wires_after_even_ones_that_need_not():
    operator = pair_model(combinations(range(4), 2), 4, ["XX", "ZZ"])
    even, odd = (PauliEvolutionGate(operator, 1e-4, synthesis=LieTrotter(reps=reps)) for reps in (2, 3))
    compiled = compile_by("pass", circuit_of(even, odd), coupling_map=CouplingMap.from_line(4))
    assert compiled.layout is None
    assert_close(Operator(compiled).data, np.eye(16), 1e-2)
