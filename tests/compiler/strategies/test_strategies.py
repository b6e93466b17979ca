import numpy as np
from oracles import pair_model, random_operator, two_qubit_count, two_qubit_depth
from qiskit.transpiler import CouplingMap

from qiskit_gsc import Beam, synthesize, verify
from qiskit_gsc.compiler.strategies import registry
from qiskit_gsc.compiler.strategies.protocol import FIRST, Configuration, Strategy, replayed


def test_a_ring_that_embeds_needs_no_swap():
    ring = pair_model([(q, (q + 1) % 12) for q in range(12)], 12, ["XX", "YY", "ZZ"])
    result = synthesize(ring, coupling_map=CouplingMap.from_heavy_hex(5), free_layout=True)
    assert (two_qubit_count(result.circuit), two_qubit_depth(result.circuit)) == (36, 6)


def test_a_new_strategy_needs_only_a_line_in_the_registry(monkeypatch):
    def configurations(problem):
        def run(budget):
            moves = Beam(8).solve(problem.task, budget)
            return replayed(problem.task, (moves, np.arange(problem.task.graph.size)), "newcomer")

        return [Configuration(run, priority=FIRST)]

    monkeypatch.setattr(registry, "STRATEGIES", [*registry.STRATEGIES, Strategy(configurations)])
    result = synthesize(random_operator(5, 40, 0), effort=0)
    assert result.solver == "newcomer"
    assert verify(result)
