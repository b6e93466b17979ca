"""The paper's problem, through every solver."""

import numpy as np
import pytest
from generators import SOLVERS, connected_maps, efforts, labels
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_close, assert_on_map, product_of, random_operator
from qiskit import QuantumCircuit
from qiskit.circuit.library import SXGate, TGate, iSwapGate
from qiskit.quantum_info import Clifford, Operator, Pauli

from qiskit_gsc import MCTS, Annealing, GSCProblem, IndividualSolution, Solution, solve

# The paper's first set of 4 qubits and 8 targets.
FIRST_SET = ["IZYY", "ZZYI", "XXZX", "IIIZ", "ZIIX", "ZYZZ", "ZIIZ", "ZXYX"]


def assert_is_product(solution, order=None):
    targets, width = solution.problem.targets, solution.problem.num_qubits
    angles = np.linspace(0.3, 1.7, len(targets))
    assert sorted(solution.order) == list(range(len(targets)))
    expected = product_of([(targets[k][::-1], range(width), angles[k]) for k in order or solution.order], width)
    for cancel in (None, "tail", "full"):
        assert_close(Operator(solution.to_circuit(angles, cancel)).data, expected)


@given(st.data(), st.integers(1, 4), st.sampled_from(SOLVERS), st.booleans(), st.booleans())
def test_every_solver_gives_the_product(data, width, solver, preserve_order, on_a_line):
    coupling_map = None if on_a_line or width == 1 else data.draw(connected_maps(width, spare=0))
    problem = GSCProblem(data.draw(labels(width)), coupling_map=coupling_map)
    solution = solve(problem, solver=solver, effort=data.draw(efforts), preserve_order=preserve_order)
    assert_is_product(solution, list(range(len(problem.targets))) if preserve_order else None)
    assert_on_map(solution.to_circuit([0.1] * len(problem.targets)), coupling_map)
    assert solution.gate_count == 2 * len(solution.moves) >= solution.cancelled_count("tail")
    assert solution.cancelled_count("tail") >= solution.cancelled_count("full")


@pytest.mark.parametrize("solver", SOLVERS)
def test_other_native_sets_and_gates(solver):
    problem = GSCProblem(["XYZ", "ZIY", "YYI"], native=["IXI", "XYX"], gates=["h", SXGate(), iSwapGate()])
    solution = solve(problem, solver=solver, effort=1)
    assert {name for name, _ in solution.moves} <= {"h", "sx", "iswap"}
    assert_is_product(solution)


@pytest.mark.parametrize("solver", ["auto", "ddqn", "mcts", "sa"])
def test_a_problem_too_wide_to_tabulate(solver):
    targets = random_operator(34, 4, 0, 9).paulis
    solution = solve(GSCProblem(targets), solver=solver, effort=0)
    assert solution.solver != "naive"
    circuit, left = QuantumCircuit(34), list(targets)
    for name, qubits in solution.moves:
        getattr(circuit, name)(*qubits)
        images = [pauli.evolve(Clifford(circuit), frame="s").to_label().lstrip("-").strip("I") for pauli in left]
        left = [pauli for pauli, image in zip(left, images) if image not in ("Z", "ZZ")]
    assert all(pauli.to_label().strip("I") in ("Z", "ZZ") for pauli in left)


@pytest.mark.parametrize(
    ("targets", "count"), [(FIRST_SET, 56), (["IIII"], 0), (["IZZI"], 0), (["YXZI"], 8), (["ZIIZ"], 4), (["IZIZ"], 2)]
)
def test_naive_counts_are_the_papers(targets, count):
    assert IndividualSolution(GSCProblem(targets)).gate_count == count


def test_conversion_between_the_two_forms():
    individual = IndividualSolution(GSCProblem(["XXZX", "ZYZZ", "YIIX"]))
    simultaneous = individual.to_simultaneous()
    assert_is_product(simultaneous)
    assert simultaneous.cancelled_count("full") <= individual.gate_count < simultaneous.gate_count
    assert simultaneous.to_individual().sequences[0] == individual.sequences[0]


def test_cancelled_counts_are_those_of_the_circuits():
    solution = solve(GSCProblem(FIRST_SET), solver="naive")
    for cancel in (None, "tail", "full"):
        gates = solution.to_circuit([0.1] * 8, cancel).count_ops()
        mapping = sum(count for name, count in gates.items() if not name.startswith("r"))
        assert mapping == (solution.cancelled_count(cancel) if cancel else solution.gate_count)
    assert solution.cancelled_count("full") < solution.cancelled_count("tail") < solution.gate_count


def test_witness_check():
    problem = GSCProblem(FIRST_SET)
    moves = solve(problem, effort=0).moves
    assert problem.is_resolved_by(moves)
    assert not problem.is_resolved_by(moves[:-1])
    with pytest.raises(ValueError, match="unresolved"):
        Solution(problem, moves[:-1])
    with pytest.raises(ValueError, match="not one of the problem's mapping gates"):
        problem.is_resolved_by([("cx", (1, 0))])
    with pytest.raises(ValueError, match="do not make it native"):
        IndividualSolution(GSCProblem(["X"]), [[("s", (0,))]])


@pytest.mark.parametrize(
    ("solver", "papers"),
    [("ddqn", 32), ("auto", 32), (MCTS(100_000), 46), (Annealing(20_000), 54), (Annealing(20_000, "naive"), 54)],
)
def test_solvers_match_the_papers_on_its_first_set(solver, papers):
    solution = solve(GSCProblem(FIRST_SET), solver=solver)
    assert solution.gate_count <= papers
    assert solution.solver in (("ddqn", "beam") if solver == "auto" else (getattr(solver, "name", solver),))


def test_auto_falls_back_where_the_policy_fails(monkeypatch):
    monkeypatch.setattr("qiskit_gsc.DDQN.solve", lambda *_: None)
    monkeypatch.setattr("qiskit_gsc.Beam.solve", lambda *_: None)
    assert solve(GSCProblem(FIRST_SET), effort=1).solver in ("mcts", "sa")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"targets": []}, "from 1 to"),
        ({"targets": "XX"}, "list of Pauli labels"),
        ({"targets": ["XX", "X"]}, "must be 2 of the letters"),
        ({"targets": ["XA"]}, "letters IXYZ"),
        ({"targets": ["X" * 201]}, "limit is 200"),
        ({"targets": ["X" * 13], "gates": ["h"]}, "is 12"),
        ({"targets": ["XX"], "gates": ["t"]}, "must be a Qiskit gate"),
        ({"targets": ["XX"], "gates": [TGate()]}, "not a Clifford"),
        ({"targets": ["YX"], "gates": ["h"]}, "makes YX native"),
        ({"targets": ["XIX"], "coupling_map": [(0, 1)]}, "makes XIX native"),
        ({"targets": ["XX"], "coupling_map": [(0, 0)]}, "two different qubits"),
    ],
)
def test_bad_problems(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        GSCProblem(**arguments)


def test_targets_may_be_paulis():
    assert GSCProblem([Pauli("XZ")]).targets == ("XZ",)
