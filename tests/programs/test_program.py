from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_close, product_of
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qiskit_gsc.core.graph import Graph
from qiskit_gsc.programs.gates import PAIR_GATES, BoundProgram
from qiskit_gsc.programs.program import concatenate, replay
from qiskit_gsc.programs.scheduling import reschedule
from qiskit_gsc.programs.simplify import fuse_pair_rotations, simplify
from qiskit_gsc.solvers.naive import ladder

rows = st.lists(st.lists(st.integers(0, 3), min_size=3, max_size=3).filter(any), min_size=1, max_size=6)
REWRITES = (simplify, lambda program: reschedule(program, 2)[0])


@given(rows, st.lists(st.sampled_from(REWRITES), max_size=3), st.sampled_from([None, *PAIR_GATES]))
def test_a_rewritten_program_and_its_mirror_spell_the_same_product(rows, rewrites, pair_gate):
    paulis, angles = np.array(rows, np.uint8), [0.3 + 0.2 * row for row in range(len(rows))]
    program = replay(paulis, np.arange(len(rows)), ladder(Graph(3, [(0, 1), (1, 2)]), paulis))
    program = concatenate([program, replace(program.mirrored(), scales=program.scales / 2)])
    for rewrite in rewrites:
        program = rewrite(program)
    program, circuit = fuse_pair_rotations(program) if pair_gate else program, QuantumCircuit(3)
    BoundProgram(program, np.arange(3), angles, 0.4, pair_gate).write(circuit, circuit.qubits)
    forwards = [("".join("IXZY"[code] for code in row), [0, 1, 2], angle) for row, angle in zip(rows, angles)]
    backwards = [(letters, qubits, angle / 2) for letters, qubits, angle in reversed(forwards)]
    assert_close(Operator(circuit).data, np.exp(0.4j) * product_of(forwards + backwards, 3))
