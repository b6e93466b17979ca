"""What baseline compiles, the presets compile, in no more gates and with no more work than the doubt calls for."""

import logging
from itertools import combinations, product

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, IN_TRANSPILE, OLD_QISKIT, PRESET_INTEGRATIONS, compile_by
from models import chain, circuit_of, fields
from oracles import (
    BASIS,
    assert_close,
    evolution,
    faults_of,
    logical_matrix,
    pair_model,
    qiskit_product,
    random_operator,
    two_qubit_count,
    two_qubit_depth,
)
from qiskit.circuit import AnnotatedOperation, InverseModifier, Parameter
from qiskit.circuit.library import CCXGate, PauliEvolutionGate, get_standard_gate_name_mapping
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter
from qiskit.transpiler import CouplingMap, Target

from qiskit_gsc.compiler.planning.mirroring import with_steps_mirrored
from qiskit_gsc.compiler.selection import baseline_estimate
from qiskit_gsc.compiler.selection.baseline_estimate import least_work
from qiskit_gsc.devices import calibration
from qiskit_gsc.devices.targets import read_device
from qiskit_gsc.formulas import read_evolution

LINE = CouplingMap.from_line(4)
OPERATOR = random_operator(4, 25, 0)
KEEP = {"preserve_order": True}
both_integrations = pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)


def counts(entry_point, circuit, level=2, options=None, **device):
    """Ours, and the baseline's."""
    return [two_qubit_count(compile_by(name, circuit, options, level, **device)) for name in (entry_point, "baseline")]


def fates(circuit):
    return [gate["fate"] for gate in circuit.metadata["gsc"]["gates"]]


def evolution_of(circuit):
    return with_steps_mirrored(read_evolution(circuit[0].operation, preserve_order=False))


def line_target(size, missing=()):
    target, gates = Target(num_qubits=size), get_standard_gate_name_mapping()
    for name in ("rz", "sx", "x", "measure"):
        target.add_instruction(gates[name], {(site,): None for site in range(size) if site not in missing})
    edges = CouplingMap.from_line(size).get_edges()
    target.add_instruction(gates["cx"], {edge: None for edge in edges if set(edge).isdisjoint(missing)})
    return target


@both_integrations
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("coupling_map", [None, LINE])
def test_clifford_and_t(entry_point, level, coupling_map, caplog):
    if OLD_QISKIT and entry_point == "stage":
        pytest.skip("Qiskit does not run the stage")
    circuit = evolution(SparsePauliOp(OPERATOR.simplify().paulis), np.pi / 8)
    device = {"basis_gates": ["cx", "h", "s", "sdg", "t", "tdg"], "coupling_map": coupling_map}
    with caplog.at_level(logging.WARNING, "qiskit_gsc"):
        compiled = compile_by(entry_point, circuit, KEEP, level, **device)
    assert (fates(compiled), caplog.text) == (["compiled"], "")
    assert two_qubit_count(compiled) <= two_qubit_count(compile_by("baseline", circuit, level=level, **device))
    assert_close(logical_matrix(compiled, 4), qiskit_product(circuit[0].operation), 1e-5)


@both_integrations
@pytest.mark.parametrize("free_layout", [None, True])
def test_a_layout_without_a_map(entry_point, free_layout):
    compiled = compile_by(
        entry_point, evolution(OPERATOR), KEEP | {"free_layout": free_layout}, initial_layout=[3, 1, 5, 7]
    )
    assert compiled.count_ops()["cx"] <= compile_by("baseline", evolution(OPERATOR), level=0).count_ops()["cx"]
    assert compiled.layout.initial_index_layout(True) == [3, 1, 5, 7]


@pytest.mark.parametrize("entry_point", [*PRESET_INTEGRATIONS, "pass"])
@pytest.mark.parametrize("operator", [SparsePauliOp(["XIII", "IIZI"]), SparsePauliOp(["IIXX", "ZIII"]), OPERATOR])
def test_missing_qubits_get_nothing(entry_point, operator):
    compiled = compile_by(
        entry_point, evolution(operator), KEEP | {"free_layout": True}, 2, target=line_target(7, [0, 2])
    )
    assert {0, 2}.isdisjoint(compiled.layout.initial_index_layout(True))
    assert_close(logical_matrix(compiled, 4), qiskit_product(evolution(operator)[0].operation), 1e-5)


@both_integrations
def test_a_native_toffoli(entry_point):
    target, circuit = line_target(5), evolution(SparsePauliOp(["IZZZ", "XXII", "IYYI"]))
    target.add_instruction(CCXGate(), {(0, 1, 2): None})
    circuit.ccx(0, 1, 2)
    compiled, baseline = (compile_by(name, circuit, KEEP, target=target) for name in (entry_point, "baseline"))
    assert two_qubit_count(compiled) <= two_qubit_count(baseline)
    assert_close(logical_matrix(compiled, 4), logical_matrix(baseline, 4))


@both_integrations
def test_a_native_evolution_stays(entry_point):
    target = Target.from_configuration(BASIS, num_qubits=4)
    target.add_instruction(PauliEvolutionGate, name="PauliEvolution")
    compiled = compile_by(entry_point, evolution(OPERATOR), target=target)
    assert (compiled.count_ops(), fates(compiled)) == ({"PauliEvolution": 1}, ["left"])


@pytest.mark.parametrize("entry_point", IN_TRANSPILE)
def test_an_operator_whose_parts_lie_apart(entry_point):
    circuit, chip = evolution(SparsePauliOp(["IIXX", "IIZI", "YYII"])), CouplingMap([(0, 1), (1, 0), (2, 3), (3, 2)])
    compiled = compile_by(entry_point, circuit, KEEP, coupling_map=chip)
    assert_close(logical_matrix(compiled, 4), qiskit_product(circuit[0].operation))


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
@pytest.mark.parametrize("level", [0, 3])
def test_terms_that_cancel_at_a_symbolic_time_cost_nothing_and_keep_the_parameter(entry_point, level):
    time = Parameter("t")
    compiled = compile_by(
        entry_point, evolution(SparsePauliOp(["ZIZ", "ZIZ", "XXX"], [0.3, -0.3, 0]), time), level=level
    )
    assert (len(compiled), list(compiled.parameters)) == (0, [time])
    assert_close(logical_matrix(compiled.assign_parameters([0.4]), 3), np.eye(8))


@pytest.mark.parametrize("entry_point", IN_TRANSPILE)
@pytest.mark.parametrize("idle", [1e-17, 1e-8, np.pi, -2 * np.pi])
def test_round_off_and_whole_turns_are_dropped_where_the_baseline_would(entry_point, idle):
    if OLD_QISKIT and entry_point == "plugin":
        pytest.skip("the plugin is not told the level")
    operator = SparsePauliOp(["ZZII", "IZZI", "IIZZ", "XIIX", "YIYI", "XYZX"], [0.4, 0.4, 0.4, idle, idle, idle])
    compiled = compile_by(entry_point, evolution(operator, 1.0), KEEP, 2, coupling_map=LINE)
    assert (two_qubit_count(compiled), fates(compiled)) == (6, ["compiled"])
    assert_close(logical_matrix(compiled, 4), qiskit_product(evolution(operator, 1.0)[0].operation), 1e-6)


@both_integrations
def test_the_approximation_degree_drops_small_terms(entry_point):
    circuit = evolution(OPERATOR + 0.01 * random_operator(4, 60, 1), 1.0)
    rough, exact = (
        compile_by(entry_point, circuit, level=2, coupling_map=LINE, approximation_degree=d) for d in (0.999, 1)
    )
    assert fates(rough) == ["compiled"]
    assert two_qubit_count(rough) < 0.7 * two_qubit_count(exact)


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
@pytest.mark.parametrize("gate", ["rzz", "rxx", "ryy", "rzx", "cp", "crz"])
def test_a_pair_rotation_is_one_native_gate(entry_point, gate):
    operator, target = (
        SparsePauliOp(["IZZ", "XYI", "IXZ"], [0.3, -0.5, 0.7]),
        Target.from_configuration([gate, "u"] if gate == "rzz" else [gate, "cx", "u"]),
    )
    compiled = compile_by(entry_point, evolution(operator, Parameter("t")), KEEP | {"verify": True}, target=target)
    assert compiled.count_ops()[gate] == two_qubit_count(compiled) == 3
    assert_close(logical_matrix(compiled.assign_parameters([0.3]), 3), qiskit_product(evolution(operator)[0].operation))


HARD = {
    "second order": evolution(pair_model([(0, 1), (2, 3), (1, 2)], 4, ["XX", "YY", "ZZ"]), 1, SuzukiTrotter(2, 10)),
    "Clifford angles": evolution(SparsePauliOp(pair_model(combinations(range(4), 2), 4, ["ZZ"]).paulis), np.pi / 4),
    "undone": circuit_of(
        gate := PauliEvolutionGate(random_operator(4, 99, 2)), AnnotatedOperation(gate, InverseModifier())
    ),
    "many controls": circuit_of(PauliEvolutionGate(SparsePauliOp("ZZ"), 0.3).control(7)),
}


@both_integrations
@pytest.mark.parametrize("name", HARD)
@pytest.mark.parametrize("on_a_line", [False, True])
def test_what_the_baseline_is_good_at(entry_point, name, on_a_line):
    chip = CouplingMap.from_line(HARD[name].num_qubits) if on_a_line else None
    ours, baseline = counts(entry_point, HARD[name], coupling_map=chip)
    assert ours <= baseline


@both_integrations
def test_a_pinned_layout_is_not_traded_for_the_baselines_fewer_gates(entry_point):
    circuit = evolution(SparsePauliOp("ZIIZ"))
    compiled = compile_by(entry_point, circuit, {"free_layout": False}, 2, coupling_map=LINE)
    assert two_qubit_count(compiled) > two_qubit_count(compile_by("baseline", circuit, level=2, coupling_map=LINE))
    assert compiled.layout.initial_index_layout() == compiled.layout.final_index_layout() == [0, 1, 2, 3]


@both_integrations
def test_the_baseline_is_still_a_rival_where_the_users_own_swap_moves_the_qubits(entry_point):
    circuit = HARD["Clifford angles"].copy()
    circuit.swap(0, 3)
    ours, baseline = counts(entry_point, circuit, options={"free_layout": False})
    assert ours <= baseline


def test_no_deeper_than_the_baseline_if_depth_is_the_objective():
    circuit = HARD["second order"]
    ours, baseline = (
        compile_by(name, circuit, {"objective": "depth"}, 2, coupling_map=LINE) for name in ("method", "baseline")
    )
    assert two_qubit_depth(ours) <= two_qubit_depth(baseline)


def test_a_qdrift_that_is_left_draws_the_sample_that_it_would_have():
    def circuit():
        drift = PauliEvolutionGate(SparsePauliOp(["IIIIIIIXX", "IIIIIIIZI"]), 1.0, synthesis=QDrift(2, seed=4))
        return circuit_of(drift).compose(HARD["many controls"])

    ours, baseline = (compile_by(name, circuit(), level=1) for name in ("method", "baseline"))
    assert (fates(ours), ours) == (["left"] * 2, baseline)


def test_the_work_of_comparing_is_in_proportion_to_the_doubt(trials):
    def trials_for(circuit, **device):
        trials.clear()
        assert fates(compile_by("method", circuit, level=2, **device)) == ["compiled"]
        return len(trials)

    chip, tie = CouplingMap.from_line(6), evolution(pair_model(chain(6), 6, ["ZZ"]))
    assert trials_for(evolution(random_operator(6, 200, 0), 0.01), coupling_map=chip) == 0
    assert trials_for(tie, coupling_map=chip) == 1
    assert trials_for(tie, coupling_map=chip, basis_gates=["iswap", "u"]) == 2


@both_integrations
def test_one_evolution_in_a_deep_circuit_is_left_at_once(entry_point, trials):
    circuit, generator = evolution(SparsePauliOp(["XYZX", "ZZII"])), np.random.default_rng(0)
    for _ in range(900):
        circuit.cx(*generator.choice(4, 2, replace=False))
    compiled = compile_by(entry_point, circuit, coupling_map=LINE)
    assert (fates(compiled), trials) == (["left"], [])
    assert compiled == compile_by("baseline", circuit, coupling_map=LINE)


FAMILIES = {
    "random": random_operator(8, 150, 0),
    "light": random_operator(10, 150, 1, 3).sort(),
    "every string": SparsePauliOp(["".join(letters) for letters in product("XYZ", repeat=4)]),
    "two letters": SparsePauliOp(["".join(letters) for letters in product("XY", repeat=6)]),
    "two letters, wider": SparsePauliOp(["".join(letters) for letters in product("XY", repeat=8)]),
    "parities": SparsePauliOp(["".join(letters) for letters in product("IZ", repeat=7)]),
    "same flips together": SparsePauliOp(
        ["".join(letters) for pairs in product(["IZ", "XY"], repeat=4) for letters in product(*pairs)]
    ),
}


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize(
    "chip", [None, CouplingMap.from_line(10), CouplingMap.from_grid(3, 4)], ids=["all", "line", "grid"]
)
@pytest.mark.parametrize("basis", [BASIS, ["cz", "rzz", "rz", "sx", "x"]], ids=["cx", "rzz"])
def test_the_low_estimate_is_below_the_baseline(name, chip, basis):
    circuit = evolution(FAMILIES[name], 0.7, LieTrotter(reps=2))
    formulas = [(evolution_of(circuit), range(circuit.num_qubits))]
    baseline = compile_by("baseline", circuit, level=3, coupling_map=chip, basis_gates=basis)
    assert 0 < least_work(formulas, read_device(chip, basis=basis), True).gates <= two_qubit_count(baseline)


@pytest.mark.parametrize("labels", [["YXY", "YZY"], ["ZXZ", "ZYZ"]])
def test_the_low_estimate_allows_for_a_frame_that_serves_all_terms(labels):
    terms = [(label, range(first, first + 3), 1.0) for first in range(18) for label in labels]
    circuit = evolution(SparsePauliOp.from_sparse_list(terms, 20).sort(), 0.02, SuzukiTrotter(2))
    baseline = compile_by("baseline", circuit, level=3, basis_gates=BASIS)
    estimate = least_work([(evolution_of(circuit), range(20))], read_device(basis=BASIS), True).gates
    assert 0 < estimate <= min(two_qubit_count(baseline), 2 * 19)  # a CZ on each link, there and back


@pytest.mark.parametrize("couplings", [["ZZ"], ["XX", "YY"], ["XX", "XY", "XZ"], ["XX", "YY", "ZZ"]])
@pytest.mark.parametrize(
    "chip", [None, CouplingMap.from_line(12), CouplingMap.from_grid(3, 4)], ids=["all", "line", "grid"]
)
def test_the_estimate_for_pairs_is_within_its_slack_of_the_baseline(couplings, chip, monkeypatch):
    monkeypatch.setattr(baseline_estimate, "_FEWEST_PAIR_TERMS", 0)
    monkeypatch.setattr(baseline_estimate, "_LUCKY_GATES", 0)
    circuit = evolution(pair_model(combinations(range(12), 2), 12, couplings))
    estimate = least_work([(evolution_of(circuit), range(12))], read_device(chip), True).gates
    assert 66 <= estimate <= 1.01 * two_qubit_count(compile_by("baseline", circuit, level=3, coupling_map=chip))


@pytest.mark.parametrize("couplings", [["ZZ"], ["XX", "YY"], ["XX", "YY", "ZZ"]])
@pytest.mark.parametrize("edges", [chain(12), chain(12)[::2] + chain(12)[1::2], chain(12)[::2], [*chain(12), (0, 11)]])
@pytest.mark.parametrize("formula", [LieTrotter(reps=8), SuzukiTrotter(2, 4)], ids=["first", "second"])
def test_the_estimate_from_blocks_is_below_the_baseline(couplings, edges, formula):
    circuit, chip = evolution(pair_model(edges, 12, couplings) + fields(12), 0.7, formula), CouplingMap.from_grid(3, 4)
    gates, waits = least_work([(evolution_of(circuit), range(12))], read_device(chip), True)
    baseline = compile_by("baseline", circuit, level=3, coupling_map=chip)
    assert gates <= two_qubit_count(baseline)
    assert 0.005 * (gates + 0.12 * waits) <= faults_of(baseline) + 1e-12
    assert gates >= 2 * len(edges)


def test_without_calibration_the_default_has_no_more_gates_than_the_baseline(monkeypatch):
    """Where a layer is worth very many gates, faults alone take a longer circuit than the baseline's."""
    monkeypatch.setattr(calibration, "TYPICAL_WAIT", 5.0)
    circuit, chip = evolution(SparsePauliOp(["XYZZYXZZ", "XYZZYXZX"])), CouplingMap.from_line(8)
    baseline = compile_by("baseline", circuit, level=2, coupling_map=chip)
    free, capped = (compile_by("method", circuit, {"objective": o}, 2, coupling_map=chip) for o in ("faults", "auto"))
    assert two_qubit_count(capped) <= two_qubit_count(baseline)
    assert two_qubit_depth(free) < two_qubit_depth(baseline)
