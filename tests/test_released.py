"""What has been released keeps working.

The files in ``data/0.1.0`` were written by commit 9d7d532, and are never to be written again.
"""

import json
import shutil
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pytest
import torch
from interface import describe
from qiskit.quantum_info import SparsePauliOp

from qiskit_gsc import DDQN, Beam, GSCProblem, IndividualSolution, Policy, Solver, solve, synthesize, verify
from qiskit_gsc.training import Hyperparameters, train

STORED = Path(__file__).parent / "data" / "0.1.0"
RELEASED = json.loads((STORED / "interface.json").read_text())
#: Defaults that now choose a better circuit. The old values are still taken.
NEW_DEFAULTS = {("qiskit_gsc.Options", "objective"): ["objective", "KEYWORD_ONLY", "'auto'"]}
SETTINGS = Hyperparameters(hidden=(4,), steps=60, environments=2, batch_size=8, replay_size=12, checkpoint_interval=20)
PROBLEM = GSCProblem(["XYZ", "ZIX", "YYI"])


def test_every_name_and_signature_still_serves():
    now = describe()
    assert [name for name in RELEASED if name not in now] == []
    for name, released in RELEASED.items():
        old, new = released and [NEW_DEFAULTS.get((name, p[0]), p) for p in released], now[name] or []
        positional = [p for p in old or () if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert new[: len(positional)] == positional, name
        assert [p for p in old or () if p not in new] == [], name
        added = [] if old is None else [p for p in new if p not in old]
        assert [p for p in added if p[2] is None and not p[1].startswith("VAR_")] == [], name


def test_the_attributes_of_instances():
    solution, individual = solve(PROBLEM, effort=0), IndividualSolution(PROBLEM)
    assert (PROBLEM.targets, PROBLEM.num_qubits) == (("XYZ", "ZIX", "YYI"), 3)
    assert solution.problem is individual.problem is PROBLEM
    assert (sorted(solution.order), solution.solver, len(individual.sequences)) == ([0, 1, 2], "ddqn", 3)
    assert PROBLEM.is_resolved_by(solution.moves)


@pytest.mark.parametrize(
    ("group", "name"),
    [("unitary_synthesis", "gsc"), ("transpiler.init", "gsc"), ("synthesis", "PauliEvolution.gsc")],
)
def test_the_plugin_names(group, name):
    assert entry_points(group=f"qiskit.{group}")[name].load().__module__.startswith("qiskit_gsc.")


def test_what_a_solver_of_ones_own_reads():
    seen = []

    class Reader(Solver):
        name = "reader"

        def solve(self, task, budget):
            graph = task.graph
            seen.append((task.paulis.tolist(), task.groups.tolist(), graph.size, list(graph.around(1)), task.move_set))
            seen.append((budget.work, budget.seed >= 0, budget.expired))
            return Beam(1).solve(task, budget)

    assert verify(synthesize(SparsePauliOp("XYZ"), coupling_map=[(0, 1), (1, 2)], solver=Reader(), effort=0))
    assert seen == [([[2, 3, 1]], [0], 3, [0, 2], None), (0, True, False)]


@pytest.mark.parametrize("move_set", ["paper", "hardware"])
def test_a_stored_policy_runs_and_is_that_of_its_checkpoint(move_set, tmp_path):
    policy = Policy.load(STORED / f"{move_set}-policy.npz")
    finished = shutil.copy(STORED / f"{move_set}-finished.pt", tmp_path)
    restored = train(PROBLEM, SETTINGS, move_set=move_set, checkpoint=finished).policy
    assert np.array_equal(restored._parameters, policy._parameters)
    assert (policy.move_set, policy.encoding, policy.training) == (move_set, "pooled", restored.training)
    if move_set == "paper":
        assert solve(PROBLEM, solver=DDQN(policy)).solver == "ddqn"
    else:
        assert verify(synthesize(SparsePauliOp(PROBLEM.targets), solver=DDQN(policy)))


def test_a_stored_run_goes_on_as_it_would_have(tmp_path):
    path = shutil.copy(STORED / "paper-interrupted.pt", tmp_path)
    assert torch.load(path)["state"]["replay"][0] == 20
    resumed, whole = train(PROBLEM, SETTINGS, checkpoint=path), torch.load(STORED / "paper-finished.pt")["state"]
    assert [record[:3] for record in resumed.history] == [record[:3] for record in whole["history"]]
    assert resumed.policy._parameters == pytest.approx(Policy.load(STORED / "paper-policy.npz")._parameters, abs=1e-4)
