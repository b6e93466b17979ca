"""Diagonal symmetries: the option that keeps them, and what the report says of them."""

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, compile_by, warnings_about
from generators import connected_maps, efforts, formulas
from hypothesis import event, given
from hypothesis import strategies as st
from marks import quick_first
from models import couplings, fermions, fields, hubbard_chain
from oracles import evolution, logical_matrix, pair_model, qiskit_product, result_matrix
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize
from qiskit_gsc.compiler.selection.comparison import _Comparison
from qiskit_gsc.compiler.selection.selectors import Selection

LINE = CouplingMap.from_line(6)
KEEP = {"preserve_order": True}
LADDER = pair_model([(q, q + 2) for q in range(6)] + [(q, q + 1) for q in range(0, 8, 2)], 8, ["XX", "YY", "ZZ"])


def leak(matrix, charges):
    return np.abs(matrix[charges[:, None] != charges]).max()


@pytest.mark.parametrize("entry_point", quick_first(ENTRY_POINTS))
@pytest.mark.parametrize("formula", [None, LieTrotter(reps=3), SuzukiTrotter(2)])
@pytest.mark.parametrize("imaginary", [0.0, 0.3])
def test_conserve_keeps_the_particle_number_of_each_spin(entry_point, formula, imaginary):
    operator = fermions(6, [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)], imaginary)
    charges = np.bitwise_count(np.arange(64) & 7) + 4 * np.bitwise_count(np.arange(64) >> 3)
    circuit = evolution(operator, 0.5, formula)
    assert leak(qiskit_product(circuit[0].operation), charges) > 1e-3
    assert (
        leak(logical_matrix(compile_by(entry_point, circuit, {"conserve": True}, coupling_map=LINE), 6), charges)
        < 1e-12
    )


def test_a_list_that_parts_a_hop_is_reported_and_one_that_does_not_is_quiet(caplog):
    xs, ys, zs = couplings(4, "XX"), couplings(4, "YY"), fields(4, "Z")
    assert warnings_about(evolution([xs + ys, zs], 0.1), "method", caplog, {"conserve": True}) == []
    (warning,) = warnings_about(evolution([xs, ys + zs], 0.1), "method", caplog, {"conserve": True})
    assert "conserve=True" in warning


def test_conserve_is_not_traded_for_the_baselines_fewer_gates():
    operator = SparsePauliOp(["IXX", "ZZI", "IYY", "ZZI"], [0.3, np.pi / 4, 0.3, np.pi / 4]) + SparsePauliOp("IIZ", 0.4)
    compiled = compile_by("method", evolution(operator, 1.0), {"conserve": True}, 3)
    assert leak(logical_matrix(compiled, 3), np.bitwise_count(np.arange(8))) < 1e-9


@pytest.mark.parametrize(("formula", "options"), [(None, KEEP), (QDrift(1, seed=0), {})])
def test_an_order_that_is_fixed_and_cannot_conserve_is_reported(formula, options, caplog):
    circuit = evolution(fermions(4, [(0, 1), (1, 2), (2, 3)]), 0.3, formula)
    (warning,) = warnings_about(circuit, "method", caplog, options | {"conserve": True})
    assert "conserve=True" in warning


@pytest.mark.parametrize("operator", [hubbard_chain(5), LADDER], ids=["hubbard", "ladder"])
@pytest.mark.parametrize("case", [{"reps": 1}, {"reps": 4}, {"max_error": 0.05}], ids=str)
def test_it_costs_nothing_where_the_free_order_conserves(operator, case):
    circuit, line = evolution(operator, 0.4, LieTrotter(reps=case.get("reps", 1))), CouplingMap.from_line(10)
    options = {"max_error": case.get("max_error")}
    free, kept = (compile_by("method", circuit, options | {"conserve": c}, coupling_map=line) for c in (False, True))
    assert free.metadata["gsc"]["gates"][0]["conserves"]
    assert (kept, kept.metadata) == (free, free.metadata)


@st.composite
def conserving_operators(draw):
    """Hops of four fermionic modes, some of which depend on a third mode, in any order."""
    hops = draw(st.lists(st.sampled_from([(0, 1), (1, 2), (2, 3), (0, 2), (1, 3), (0, 3)]), min_size=1, unique=True))
    operator = fermions(4, hops, draw(st.sampled_from([0, 0.3])))
    operator += SparsePauliOp(["ZIXX", "ZIYY"], draw(st.sampled_from([0, 0.4])))
    operator = operator.simplify()
    return operator[draw(st.just(list(range(len(operator)))) | st.permutations(range(len(operator))))]


@st.composite
def conserving_circuits(draw):
    """With perhaps a control, as the last qubit; or with a rotation before that its terms could merge into."""
    operator, formula = draw(conserving_operators()), draw(formulas)
    kind = draw(st.sampled_from(["plain", "plain", "list", "twice", "inverse", "controlled", "rotations", "sampled"]))
    parts = [operator[:3], operator[3:]] if kind == "list" else operator
    gate = PauliEvolutionGate(parts, 0.7, synthesis=QDrift(1, seed=0) if kind == "sampled" else formula)
    circuit = QuantumCircuit(5)
    if kind == "rotations":
        circuit.rxx(0.3, 0, 1)
        circuit.ryy(0.3, 0, 1)
    if kind in ("inverse", "controlled"):
        gate = AnnotatedOperation(gate, InverseModifier() if kind == "inverse" else ControlModifier(1))
    for _ in range(1 + (kind == "twice")):
        circuit.append(gate, [4, 0, 1, 2, 3][-gate.num_qubits :])
    return circuit, kind not in ("list", "sampled")


more_options = st.sampled_from([{}, {}, KEEP, {"max_error": 0.2}, {"solver": "beam"}, {"time_limit": 60}])


@given(conserving_circuits(), st.booleans(), more_options, connected_maps(5, 0), efforts, st.sampled_from(ENTRY_POINTS))
def test_the_number_of_particles_is_kept_where_that_is_reported_or_asked_for(case, asked, more, chip, effort, entry):
    (circuit, is_free), options = case, more | {"conserve": asked, "effort": effort, "verify": True}
    compiled = compile_by(entry, circuit, options, coupling_map=chip)
    leaks = leak(logical_matrix(compiled, 5), np.bitwise_count(np.arange(32) & 15)) > 1e-9
    said = {gate["conserves"] for gate in compiled.metadata.get("gsc", {"gates": []})["gates"]}
    event(f"it leaks: {leaks}; the report says {said}")
    assert not (leaks and said == {True})
    if asked and is_free and more != KEEP:
        assert not leaks
        assert False not in said


def test_the_report_tells_an_order_that_leaks_from_one_that_does_not():
    operator, found = fermions(4, [(0, 1), (1, 2), (2, 3), (0, 2), (1, 3)]), set()
    for solver in "beam", "naive":
        result = synthesize(operator, 0.5, solver=solver)
        found.add(said := result.circuit.metadata["gsc"]["gates"][0]["conserves"])
        assert said == (leak(result_matrix(result), np.bitwise_count(np.arange(16))) < 1e-12)
    assert found == {True, False}


def test_couplings_and_fields_are_not_split_where_that_would_part_a_bundle():
    flips = [("ZXZ", [q, q + 1, q + 2], -1) for q in range(3)] + [("X", [q + 1], 1) for q in range(3)]
    gate = PauliEvolutionGate(SparsePauliOp.from_sparse_list(flips, 5), 0.8, synthesis=LieTrotter(reps=2))
    domain_walls = np.bitwise_count((np.arange(32) ^ np.arange(32) >> 1) & 15)
    for asked in False, True:
        result = synthesize(gate, conserve=asked)
        assert (leak(result_matrix(result), domain_walls) < 1e-12) == asked
        assert result.circuit.metadata["gsc"]["gates"][0]["conserves"] == asked


@pytest.mark.parametrize("labels", [["IXX", "IYY", "ZZI"], ["IXX", "ZZI", "IYY"]])
def test_the_report_speaks_for_qiskits_circuit_where_that_is_kept(labels, monkeypatch):
    monkeypatch.setattr(_Comparison, "decide", lambda *_: Selection(None))
    compiled = compile_by("method", evolution(SparsePauliOp(labels)))
    (gate,), leaked = compiled.metadata["gsc"]["gates"], leak(logical_matrix(compiled, 3), np.bitwise_count(range(8)))
    assert (gate["fate"], gate["conserves"], leaked < 1e-9) == ("left", *[labels[1] == "IYY"] * 2)
