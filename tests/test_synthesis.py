from itertools import combinations

import numpy as np
import pytest
from generators import SOLVERS, connected_maps, operators, options
from hypothesis import given
from hypothesis import strategies as st
from oracles import (
    EDGE_WIDTHS,
    assert_close,
    assert_on_map,
    assert_same_angles,
    pair_model,
    product_of,
    qiskit_product,
    random_operator,
    result_matrix,
    two_qubit_count,
    two_qubit_depth,
)
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import DDQN, MCTS, Annealing, Beam, Options, Solver, synthesize, verify

LINE = CouplingMap.from_line(6)


@given(st.data(), operators(), options(), st.booleans(), st.booleans())
def test_the_circuit_is_the_reported_product_on_the_map(data, operator, chosen, free_layout, preserve_order):
    width = operator.num_qubits
    coupling_map = data.draw(st.none() | connected_maps(width) | connected_maps(width))
    gate = PauliEvolutionGate(operator, 0.8)
    arguments = {"coupling_map": coupling_map, "free_layout": free_layout, "preserve_order": preserve_order}
    result = synthesize(gate, **arguments, **chosen)
    assert_close(result_matrix(result), product_of(result.rotations, width))
    assert_same_angles(result.rotations, gate.synthesis.expand(gate))
    assert_on_map(result.circuit, coupling_map)
    assert verify(result)
    if preserve_order:
        assert_close(result_matrix(result), qiskit_product(gate))
    if not free_layout:
        assert result.initial_layout == result.final_layout == list(range(width))
        if result.circuit.num_qubits > width:
            spare = np.eye(2 ** (result.circuit.num_qubits - width))
            assert_close(Operator(result.circuit).data, np.kron(spare, result_matrix(result)))


@given(operators(), options())
def test_never_more_gates_than_the_ladder(operator, chosen):
    ladder = 0
    for _, qubits, _ in operator.to_sparse_list():
        ladder += 2 * (2 * (max(qubits) - min(qubits) + 1) - len(qubits) - 1) if qubits else 0
    assert two_qubit_count(synthesize(operator, coupling_map=LINE, **chosen).circuit) <= ladder


@pytest.mark.parametrize("width", EDGE_WIDTHS)
@pytest.mark.parametrize("shape", ["all", "line", "grid"])
@pytest.mark.parametrize("most_weight", [2, None])
def test_any_width(width, shape, most_weight):
    """At angles of a quarter turn the whole is a Clifford, which Qiskit can check at any width."""
    coupling_map = {"line": CouplingMap.from_line(width + 1), "grid": CouplingMap.from_grid(width // 4 + 1, 4)}.get(
        shape
    )
    operator = SparsePauliOp(random_operator(width, 6, width, most_weight).simplify().paulis)
    result = synthesize(operator, np.pi / 4, coupling_map=coupling_map, free_layout=width % 2 == 1, effort=0)
    assert verify(result)
    assert_on_map(result.circuit, coupling_map)
    assert len(result.rotations) == len(operator)
    expected = QuantumCircuit(result.circuit.num_qubits)
    for letters, qubits, angle in result.rotations:
        gate = PauliEvolutionGate(SparsePauliOp(letters[::-1]), angle / 2)
        expected.compose(gate.definition, [result.initial_layout[qubit] for qubit in qubits], inplace=True)
    holder = {wire: wire for wire in result.initial_layout}
    for start, end in zip(result.initial_layout, result.final_layout):
        here = next(wire for wire, origin in holder.items() if origin == start)
        if here != end:
            expected.swap(here, end)
            holder[here], holder[end] = holder[end], holder[here]
    assert Clifford(result.circuit) == Clifford(expected)


def test_symbolic_time_and_phase():
    time, operator = Parameter("t"), random_operator(4, 9, 1) + SparsePauliOp("IIII", 0.7)
    result = synthesize(operator, 2 * time + 0.1, coupling_map=LINE)
    assert verify(result)
    rotations = [(letters, qubits, angle.bind({time: 0.4})) for letters, qubits, angle in result.rotations]
    assert_close(Operator(result.circuit.assign_parameters([0.4])).data, product_of(rotations, 6))


def test_tiny_coefficients_are_kept():
    result = synthesize(SparsePauliOp(["XX", "ZI"], [1e-12, 1]), 1e12)
    assert sorted(rotation.angle for rotation in result.rotations) == [2, 2e12]


@pytest.mark.parametrize("solver", SOLVERS[1:])
def test_the_result_names_its_solver(solver):
    result = synthesize(random_operator(5, 40, 2), coupling_map=LINE, solver=solver, effort=1)
    assert result.solver == solver
    assert f"solver: {solver}" in repr(result)
    assert f"<td>{two_qubit_count(result.circuit)}</td>" in result._repr_html_()


def test_a_solver_of_ones_own_need_not_close_the_frame():
    class Hasty(Solver):
        name = "hasty"

        def solve(self, task, budget):
            return Beam(2).solve(type(task)(task.paulis, task.groups, task.graph), budget)

    result = synthesize(random_operator(5, 40, 2), coupling_map=LINE, solver=Hasty())
    assert result.solver == "hasty"
    assert verify(result)


@pytest.mark.parametrize("move", [-1, 0, 2 << 20, 99 << 20, 1 << 20 | 9 << 40])
def test_a_solvers_moves_are_checked(move):
    class Wild(Solver):
        name = "wild"

        def solve(self, task, budget):
            return [move]

    with pytest.raises(ValueError, match=r"solver 'wild' gave gate .* no move of the task"):
        synthesize(SparsePauliOp("XYZ"), coupling_map=LINE, solver=Wild())


@pytest.mark.parametrize("nonsense", ["moves", [0.5], [None], [[1], [2, 3]], [2**70], [np.nan], {}, object(), [True]])
def test_a_solver_that_returns_nonsense_is_named(nonsense):
    class Wild(Solver):
        name = "wild"

        def solve(self, task, budget):
            return nonsense

    with pytest.raises(ValueError, match="solver 'wild' must return None or an array of integer moves"):
        synthesize(SparsePauliOp("XYZ"), solver=Wild())


def test_a_solver_that_changes_its_task_or_leaves_it_unsolved_is_named():
    class Lazy(Solver):
        name, closes_frame = "lazy", True

        def solve(self, task, budget):
            task.paulis[:, 1:] = 0
            return []

    with pytest.raises(ValueError, match="solver 'lazy' failed: the moves do not resolve every term"):
        synthesize(SparsePauliOp("XYZ"), solver=Lazy())


@pytest.mark.parametrize("kind", [Beam, lambda n: DDQN(width=n), MCTS, Annealing])
def test_numpy_scalars_serve_as_pythons_own(kind):
    plain = synthesize(random_operator(4, 9, 1), 0.25, solver=kind(100), effort=1, seed=100, preserve_order=True)
    options = {"solver": kind(np.int8(100)), "effort": np.int8(1), "seed": np.int8(100), "preserve_order": np.True_}
    assert synthesize(random_operator(4, 9, 1), np.float32(0.25), **options).circuit == plain.circuit


def test_search_beats_the_ladder_by_far():
    operator = random_operator(6, 120, 3)
    naive, greedy, searched = (
        two_qubit_count(synthesize(operator, coupling_map=LINE, **chosen).circuit)
        for chosen in ({"solver": "naive"}, {"effort": 0}, {})
    )
    assert searched < greedy < 0.4 * naive


def test_the_depth_objective_is_shallower():
    operator = pair_model(combinations(range(12), 2), 12, ["ZZ"])
    by_count, by_depth = (synthesize(operator, objective=objective).circuit for objective in ("count", "depth"))
    assert two_qubit_count(by_count) < two_qubit_count(by_depth)
    assert two_qubit_depth(by_depth) < two_qubit_depth(by_count)


@pytest.mark.parametrize("threads", ["1", "3"])
def test_the_seed_fixes_the_circuit_on_any_number_of_threads(threads, monkeypatch):
    arguments = {"coupling_map": CouplingMap.from_grid(3, 3), "free_layout": True, "seed": 5}
    expected = synthesize(random_operator(7, 50, 6), **arguments).circuit
    monkeypatch.setenv("RAYON_NUM_THREADS", threads)
    assert synthesize(random_operator(7, 50, 6), **arguments).circuit == expected


def test_progress_is_shown_only_on_request(capsys):
    synthesize(random_operator(4, 9, 1))
    assert capsys.readouterr().err == ""
    synthesize(random_operator(4, 9, 1), options=Options(progress=True))
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": float("inf")}, "time must be finite"),
        ({"time": float("nan")}, "time must be finite"),
        ({"time": 1j}, "time must be a real number"),
        ({"time": 1e308}, "not finite"),
        ({"operator": SparsePauliOp("XX", np.nan)}, "finite|complex"),
        ({"operator": SparsePauliOp("XX", 1j)}, "complex"),
        ({"operator": "XX"}, "must be a SparsePauliOp"),
        ({"operator": PauliEvolutionGate(SparsePauliOp("X")), "time": 1}, "its own time"),
        ({"operator": PauliEvolutionGate(SparsePauliOp("X"), synthesis=LieTrotter(reps=0))}, "reps must be a positive"),
        ({"operator": PauliEvolutionGate(SparsePauliOp("X"), synthesis=LieTrotter(reps=10**9))}, "limit is 5,000,000"),
        ({"operator": SparsePauliOp("X" * 4097)}, "4,097 qubits; the limit is 4,096"),
        ({"efort": 1}, "unknown option 'efort'; the options are solver, effort"),
        ({"solver": "best"}, "'solver' must be one of"),
        ({"effort": 4}, "'effort' must be 0, 1, 2 or 3, got 4"),
        ({"effort": True}, "'effort'"),
        ({"objective": "time"}, "'objective'"),
        ({"preserve_order": "no"}, "'preserve_order'"),
        ({"seed": -1}, "'seed'"),
        ({"time_limit": float("nan")}, "'time_limit'"),
        ({"coupling_map": CouplingMap.from_line(2)}, "has 3 qubits, but the device has only 2"),
        ({"coupling_map": [(0, 1), (2, 3)]}, "largest connected part of the device has only 2"),
        ({"coupling_map": [(0, 1), (2, 3), (3, 4)]}, "qubits 1 and 2, which are not in one connected part"),
        ({"coupling_map": "line"}, "must be a CouplingMap"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        synthesize(**{"operator": SparsePauliOp("XYZ", 2)} | arguments)
