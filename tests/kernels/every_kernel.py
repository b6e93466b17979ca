"""A job that calls every kernel."""

from chips import calibrated
from models import couplings, fields
from oracles import random_operator
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import GSCProblem, solve, synthesize, trotter_error
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.task import Task
from qiskit_gsc.search.ranking import RANKINGS
from qiskit_gsc.solvers.ddqn.episode import Episode
from qiskit_gsc.solvers.ddqn.solver import shipped_policy
from qiskit_gsc.solvers.ddqn.steering import SteeredBeam


def outcomes():
    """What each part of it gives, as text."""
    chip = {"coupling_map": CouplingMap.from_grid(4, 4), "effort": 1}
    results = [
        synthesize(random_operator(6, 40, 0), free_layout=True, **chip),
        synthesize(random_operator(16, 40, 0, 2), free_layout=True, objective="depth", **chip),
        synthesize(random_operator(16, 20, 0, 4), preserve_order=True, **chip),
        synthesize(random_operator(40, 20, 0), coupling_map=CouplingMap.from_line(40), effort=1),
        *(synthesize(random_operator(4, 10, 0), solver=solver, effort=1) for solver in ("ddqn", "mcts", "sa", "naive")),
        synthesize(couplings(3) + fields(3), 0.5, fit=True, effort=0),
        synthesize(couplings(4), target=calibrated(CouplingMap.from_grid(2, 3)), free_layout=True, effort=0),
        synthesize(random_operator(4, 10, 0), target=calibrated(CouplingMap.from_line(5)), preserve_order=True),
    ]
    found = [[(g.name, g.qubits, g.params) for g in r.circuit.data] + [r.circuit.global_phase] for r in results]
    problem = GSCProblem(["XYZ", "ZIX"])
    episode = Episode(problem._task(), RANKINGS["listed"])
    episode.step(int(episode.afterstates()[0][0]))
    mirrored = synthesize(PauliEvolutionGate(couplings(4) + fields(4), 0.1, synthesis=LieTrotter(reps=6)), effort=0)
    others = trotter_error(mirrored, method="commutators"), solve(problem).moves, episode.paulis()[1].tolist()
    policy, task = shipped_policy("hardware"), Task(problem._paulis, problem._groups(False), Graph(3), closed=True)
    survey = SteeredBeam(task, policy._parameters, policy._widths, 1, 1, 0).look().round(4).tolist()
    return [repr(outcome) for outcome in (*found, *others, survey)]
