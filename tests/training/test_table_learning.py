import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from oracles import random_operator
from qiskit.transpiler import CouplingMap

from qiskit_gsc import DDQN, GSCProblem, Policy, synthesize, verify
from qiskit_gsc.core.task import SearchBudget
from qiskit_gsc.training import HARDWARE_PRESET, Hyperparameters, table_learning, train
from qiskit_gsc.training.problems import hardware_task

SHORT = replace(HARDWARE_PRESET, steps=3000, batch_size=32, target_interval=8, checkpoint_interval=1000)
STORED = Hyperparameters(
    encoding="tables", reward="cost", hidden=(4,), steps=400, batch_size=16, target_interval=4, checkpoint_interval=100,
    environments=2, replay_size=20,
)  # fmt: skip
LINE = CouplingMap.from_line(5)


def family(generator):
    return GSCProblem(["".join(generator.choice(list("IXYZ"), 5)) for _ in range(25)], coupling_map=LINE)


@pytest.mark.slow
def test_training_mends_a_poor_start(monkeypatch):
    # The frame's rows start out worth far more than the pending ones.
    poor = table_learning.FIRST_CHOICES.copy()
    poor[4:9] = 0.5
    monkeypatch.setattr(table_learning, "FIRST_CHOICES", poor)
    unseen = [hardware_task(family(np.random.default_rng(seed))) for seed in range(40)]

    def moves(steps):
        settings = replace(SHORT, steps=steps, batch_size=128, target_interval=20, replay_size=2000)
        solver = DDQN(train(family, settings, move_set="hardware").policy, 4)
        return sum(len(solver.solve(task, SearchBudget())) for task in unseen)

    assert moves(60_000) < 0.95 * moves(1)


@pytest.mark.slow
def test_an_interrupted_run_resumes_exactly_and_its_policy_compiles(tmp_path):
    whole, calls = train(family, SHORT, move_set="hardware", seed=3), []

    def interrupted(generator):
        calls.append(1)
        if len(calls) == 9:
            raise KeyboardInterrupt
        return family(generator)

    with pytest.raises(KeyboardInterrupt):
        train(interrupted, SHORT, move_set="hardware", seed=3, checkpoint=tmp_path / "run")
    saved = torch.load(tmp_path / "run")
    assert (saved["format"], 1000 <= saved["state"]["moves"] < SHORT.steps) == (2, True)
    resumed = train(family, SHORT, move_set="hardware", seed=3, checkpoint=tmp_path / "run")
    assert resumed.history == whole.history
    assert np.array_equal(resumed.policy._parameters, whole.policy._parameters)
    resumed.policy.save(tmp_path / "policy")
    result = synthesize(random_operator(7, 30, 0), solver=DDQN(Policy.load(tmp_path / "policy")), effort=0)
    assert result.solver == "ddqn"
    assert verify(result)


def test_a_stored_checkpoint_of_format_2_resumes(tmp_path):
    """The file is never to be regenerated. It stands for those that users have stored."""
    path = shutil.copy(Path(__file__).parents[1] / "data" / "checkpoint-format-2.pt", tmp_path)
    before = torch.load(path)["state"]["history"]
    resumed = train(GSCProblem(["XYZX", "ZIXY", "YYIZ"]), STORED, move_set="hardware", checkpoint=path)
    assert 0 < len(before) < len(resumed.history)
    assert [tuple(record) for record in resumed.history[: len(before)]] == before


def test_bad_settings():
    with pytest.raises(ValueError, match="the paper moves need encoding='pooled' with"):
        train(family, SHORT)
    with pytest.raises(ValueError, match="the hardware moves need encoding='tables' with reward='cost'"):
        train(family, replace(SHORT, reward="distance"), move_set="hardware")
    with pytest.raises(ValueError, match="environments must be at least 2"):
        replace(SHORT, environments=1)
    with pytest.raises(ValueError, match="already native"):
        train(GSCProblem(["IZ"]), SHORT, move_set="hardware")
