from itertools import combinations

from oracles import assert_on_map, random_operator
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

from qiskit_gsc import Beam, synthesize, verify


def test_independent_parts_are_solved_apart():
    part = random_operator(4, 30, 4)
    identity = SparsePauliOp("IIII")
    circuit = synthesize((part ^ identity) + (identity ^ part)).circuit
    assert_on_map(circuit, CouplingMap([*combinations(range(4), 2), *combinations(range(4, 8), 2)]))


def test_a_job_of_several_chunks():
    result = synthesize(random_operator(9, 6000, 5), coupling_map=CouplingMap.from_grid(3, 3), effort=0)
    assert verify(result)


def test_every_round_of_a_search_gets_the_same_prepared_task(monkeypatch):
    tasks, solve = [], Beam.solve
    monkeypatch.setattr(Beam, "solve", lambda self, task, budget: tasks.append(task) or solve(self, task, budget))
    synthesize(random_operator(6, 90, 0), coupling_map=CouplingMap.from_line(6), solver=Beam(1))
    assert len(tasks) > len(set(tasks)) == 1
