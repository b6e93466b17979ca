import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_close, product_of
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.moves import pack
from qiskit_gsc.programs.gates import BoundProgram
from qiskit_gsc.programs.joining import ProgramSweep, join, outermost, with_fields_inside
from qiskit_gsc.programs.program import replay, retraced
from qiskit_gsc.programs.simplify import simplify
from qiskit_gsc.solvers.naive import ladder

LINE = Graph(3, [(0, 1), (1, 2)])
rows = st.lists(st.lists(st.integers(0, 3), min_size=3, max_size=3).filter(any), min_size=1, max_size=5)


def matrix(program, angles):
    circuit = QuantumCircuit(3)
    BoundProgram(program, np.arange(3), angles, 0.0).write(circuit, circuit.qubits)
    return Operator(circuit).data


def rotation(row, angle):
    return "".join("IXZY"[code] for code in row), [0, 1, 2], angle


@given(rows, st.lists(st.tuples(st.integers(0, 1), st.sampled_from([1, 0.5, -1, 0])), min_size=2, max_size=4))
def test_mirrored_passes_of_any_angles_join_to_their_product(rows, uses):
    paulis, own = np.array(rows, np.uint8), np.arange(len(rows))
    program, angles = replay(paulis, own, ladder(LINE, paulis)), np.linspace(0.2, 1.3, 2 * len(rows)).tolist()
    passes, expected = [], []
    for index, (which, factor) in enumerate(uses):
        way = program.mirrored() if index % 2 else program
        meeting = outermost(paulis, way.order) if index else own[:0]
        passes.append(ProgramSweep(way, which * len(rows) + own, np.full(len(rows), float(factor)), meeting))
        expected += [rotation(rows[row], factor * angles[which * len(rows) + row]) for row in own[:: (-1) ** index]]
    joined, sums = join(passes, len(angles))
    for first, first_factor, second, second_factor in sums:
        angles.append(first_factor * angles[first] + second_factor * angles[second])
    assert_close(matrix(joined, angles), product_of(expected, 3))
    assert len(joined.order) <= len(expected) - len(uses) + 1


@given(rows)
def test_moving_the_fields_inside_keeps_the_gates_and_a_product_of_all_terms(rows):
    paulis, angles = np.array([*rows, [1, 0, 0], [0, 2, 0]], np.uint8), np.linspace(0.2, 1.3, len(rows) + 2).tolist()
    program = simplify(replay(paulis, np.zeros(len(paulis)), ladder(LINE, paulis)))
    moved = with_fields_inside(program, paulis)
    assert (moved.count, sorted(moved.order)) == (program.count, list(range(len(paulis))))
    assert_close(matrix(moved, angles), product_of([rotation(paulis[row], angles[row]) for row in moved.order], 3))


@given(st.lists(st.integers(0, 8), min_size=2, max_size=6))
def test_moves_on_one_pair_fuse_into_an_equal_program(gates):
    paulis, moves = np.array([[1, 0, 0]], np.uint8), pack(0, 1, np.array(gates))
    program = replay(paulis, np.zeros(1), retraced(moves))
    half = program.select(np.arange(len(gates) + 1))
    for some in (half, program):
        difference = matrix(simplify(some), [0.3]) @ matrix(some, [0.3]).conj().T
        assert_close(difference, difference[0, 0] * np.eye(8))
    assert simplify(program).count == 0


def test_two_moves_that_share_an_axis_are_one():
    program = replay(np.array([[1, 0, 0]], np.uint8), np.zeros(1), retraced(pack(0, 1, np.array([3, 4]))))
    assert simplify(program.select(np.arange(3))).count == 1
