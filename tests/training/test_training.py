from dataclasses import replace

import numpy as np
import pytest
import torch
from oracles import random_operator
from qiskit.transpiler import CouplingMap

from qiskit_gsc import DDQN, GSCProblem, Policy, Solution, solve, synthesize, verify
from qiskit_gsc.training import PAPER_PRESET, Hyperparameters, train
from qiskit_gsc.training.environment import Environment, overlap
from qiskit_gsc.training.network import QNetwork

SHORT = Hyperparameters(steps=600, environments=4, batch_size=16, checkpoint_interval=200)
PROBLEM = GSCProblem(["XYZ", "ZIX", "YYI"])


def family(generator):
    return GSCProblem(["".join(generator.choice(list("IXYZ"), 4)) for _ in range(8)])


@pytest.mark.slow
def test_training_improves_a_policy():
    unseen = [family(np.random.default_rng(seed)) for seed in range(300)]

    def mean_gates(steps):
        solver = DDQN(train(family, Hyperparameters(steps=steps), seed=0).policy, width=1)
        return np.mean([solve(problem, solver=solver).gate_count for problem in unseen])

    assert mean_gates(25_000) < mean_gates(1) - 1


@pytest.mark.slow
def test_the_papers_encoding_learns_one_problem():
    settings = replace(PAPER_PRESET, hidden=(64,), steps=12_000, episode_length=40, environments=8)
    result = train(PROBLEM, replace(settings, learning_rate=3e-3, final_learning_rate=1e-3, target_interval=20))
    lengths = [record.moves for record in result.history]
    assert np.mean(lengths[-30:]) < 0.5 * np.mean(lengths[:30])
    assert Solution(PROBLEM, result.best_moves).gate_count <= 2 * min(lengths)
    assert solve(PROBLEM, solver=DDQN(result.policy)).solver == "ddqn"
    with pytest.raises(ValueError, match=r"this policy is for \[3, 3, 10\] targets, qubits and moves"):
        solve(GSCProblem(["XYZ"]), solver=DDQN(result.policy))


@pytest.mark.slow
def test_a_policy_for_ones_own_device(tmp_path):
    ring, operator = CouplingMap.from_ring(5), random_operator(5, 30, 0)
    train([GSCProblem(operator.paulis, coupling_map=ring)], SHORT, move_set="hardware").policy.save(
        tmp_path / "ring.npz"
    )
    result = synthesize(operator, coupling_map=ring, solver=DDQN(Policy.load(tmp_path / "ring.npz")), effort=0)
    assert result.solver == "ddqn"
    assert verify(result)


@pytest.mark.slow
def test_an_interrupted_run_resumes_exactly(tmp_path):
    whole, calls = train(family, SHORT, seed=3), []

    def interrupted(generator):
        calls.append(1)
        if len(calls) == 18:
            raise KeyboardInterrupt
        return family(generator)

    with pytest.raises(KeyboardInterrupt):
        train(interrupted, SHORT, seed=3, checkpoint=tmp_path / "run")
    assert torch.load(tmp_path / "run")["state"]["replay"][0] >= 200
    resumed = train(family, SHORT, seed=3, checkpoint=tmp_path / "run")
    assert resumed.history == whole.history
    assert np.array_equal(resumed.policy._parameters, whole.policy._parameters)
    with pytest.raises(ValueError, match="from a run whose seed is 3, not 4"):
        train(family, SHORT, seed=4, checkpoint=tmp_path / "run")
    (tmp_path / "run").write_bytes(b"broken")
    with pytest.raises(ValueError, match="damaged"):
        train(family, SHORT, seed=3, checkpoint=tmp_path / "run")


def test_the_exported_network_is_the_trained_one():
    policy = train(PROBLEM, SHORT).policy
    network, inputs = QNetwork(policy._widths), np.random.default_rng(0).random((5, policy._widths[0]), np.float32)
    expected = network(torch.from_numpy(inputs), torch.zeros(5), torch.ones(5)).detach().numpy()
    assert replace(policy, _parameters=network.flat_parameters())._forward(inputs).ravel() == pytest.approx(
        expected, abs=1e-5
    )


def test_overlap_is_as_in_the_papers_example():
    def codes(labels):
        return np.array([["IXZY".index(letter) for letter in label] for label in labels])

    assert overlap(codes(["XXIIYZ", "IIIZXI"]), codes(["IIIZZI", "IIIIZZ"])).tolist() == [3, 5]


def test_the_overlap_reward_pays_for_progress():
    environment = Environment(GSCProblem(["XX"]), "paper", PAPER_PRESET)
    hadamard_0, hadamard_1 = 0, 1
    rewards = [environment.step(action) for action in (hadamard_0, hadamard_0, hadamard_0, hadamard_1)]
    assert rewards == pytest.approx([0.1 - 1e-5, -0.1 - 1e-5, 0.1 - 1e-5, 1.1], abs=1e-9)
    assert environment.solved


def test_bad_settings():
    with pytest.raises(ValueError, match="discount must be above 0"):
        Hyperparameters(discount=2)
    with pytest.raises(ValueError, match="move_set must be"):
        train(PROBLEM, move_set="other")
    with pytest.raises(ValueError, match="already native"):
        train(GSCProblem(["Z"]))
    with pytest.raises(ValueError, match="needs equal targets"):
        train([PROBLEM, GSCProblem(["XX"])], replace(PAPER_PRESET, environments=16))
