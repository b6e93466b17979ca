import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

from qiskit_gsc import DDQN, GSCProblem, Policy, solve, synthesize
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.layout_policy import FIXED_LAYOUT
from qiskit_gsc.core.task import Task
from qiskit_gsc.search.ranking import UNIT
from qiskit_gsc.search.tables import SURVEY
from qiskit_gsc.solvers import ddqn
from qiskit_gsc.solvers.ddqn.episode import Episode
from qiskit_gsc.solvers.ddqn.steering import SteeredBeam

STORED = Path(__file__).parents[2] / "data" / "policy-format-1.npz"
SHIPPED = sorted((Path(ddqn.__file__).parent / "policies").glob("*.npz"))
PROBLEM = ["IZYY", "ZZYI", "XXZX", "ZIIX"]


_ROWS = np.array([[1, 2, 0, 3, 1], [0, 3, 3, 0, 2], [2, 0, 0, 0, 1], [1, 1, 1, 1, 0], [0, 0, 2, 3, 0]], np.uint8)
TASKS = [
    Task(_ROWS, np.zeros(5, int), Graph(5), closed=True),
    Task(_ROWS, np.arange(5), Graph(5, [(0, 1), (1, 2), (2, 3), (3, 4), (1, 3)]), None, True, FIXED_LAYOUT, 0.8),
]


def reading(policy, task):
    beam = SteeredBeam(task, policy._parameters, policy._widths, 4, 1, 0)
    survey = beam.look()[:SURVEY]
    beam.go_on(0)
    return [*survey.tolist(), *(beam._weights.values / UNIT).tolist(), *beam._weights.dials.tolist()]


def rewritten(path, header=None, **arrays):
    contents = dict(np.load(STORED))
    text = json.dumps(json.loads(contents["header"].tobytes()) | (header or {}))
    np.savez(path, **contents | {"header": np.frombuffer(text.encode(), np.uint8)} | arrays)
    return path


def test_a_file_of_format_1_still_means_what_it_did():
    """The file is never to be regenerated. It stands for those that users have stored."""
    policy, task = Policy.load(STORED), GSCProblem(PROBLEM)._task()
    features = Episode(task, policy._ranking_for(task)).afterstates()[3]
    recorded = policy.training["values"]
    assert sorted(policy._forward(features).ravel()) == pytest.approx(recorded, abs=0.01)


def test_a_file_of_format_2_still_means_what_it_did():
    """The file is never to be regenerated. It records, for two tasks, a survey and the tables written from it."""
    policy = Policy.load(STORED.with_name("policy-format-2.npz"))
    for task, recorded in zip(TASKS, policy.training["readings"], strict=True):
        assert reading(policy, task) == pytest.approx(recorded, rel=0.002, abs=0.002)


def test_each_encoding_is_saved_in_the_oldest_format_that_has_it(tmp_path):
    for version, path in (1, STORED), (2, SHIPPED[0]):
        Policy.load(path).save(tmp_path / "copy")
        assert json.loads(np.load(tmp_path / "copy")["header"].tobytes())["format"] == version
        assert np.array_equal(Policy.load(tmp_path / "copy")._parameters, Policy.load(path)._parameters)


def test_save_and_load(tmp_path):
    policy = Policy.load(STORED)
    policy.save(tmp_path / "copy")
    copy = Policy.load(tmp_path / "copy")
    assert copy.training == policy.training
    moves = [solve(GSCProblem(PROBLEM), solver=DDQN(p, 1)).moves for p in (policy, copy, tmp_path / "copy")]
    assert moves[0] == moves[1] == moves[2]


def test_shipped_policies_are_small_and_name_their_commands():
    assert [Policy.load(path).training["command"].split()[-1] for path in SHIPPED] == ["hardware", "paper"]
    assert sum(path.stat().st_size for path in SHIPPED) < 2_000_000


def test_a_newer_file_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"format 3, which is newer.*upgrade"):
        Policy.load(rewritten(tmp_path / "p.npz", {"format": 3}))


@pytest.mark.parametrize(
    "change",
    [
        {"parameters": np.zeros(3, np.float32)},
        {"widths": np.array([3, 1])},
        {"header": {"move_set": "other"}},
        {"header": {"format": "1"}},
        {"header": {"format": 0}},
        {"header": {"format": 2}},
        {"header": {"format": 2, "encoding": "tables", "move_set": "hardware", "rankings": {}}},
        {"header": {"rankings": {"listed": {"bonus": 1}}}},
    ],
)
def test_an_inconsistent_file_is_refused(tmp_path, change):
    with pytest.raises(ValueError, match="damaged"):
        Policy.load(rewritten(tmp_path / "p.npz", **change))


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:900] + b"??" + b[902:]])
def test_a_damaged_file_is_refused(tmp_path, damage):
    (tmp_path / "p.npz").write_bytes(damage(STORED.read_bytes()))
    with pytest.raises(ValueError, match="damaged"):
        Policy.load(tmp_path / "p.npz")


def test_loading_never_unpickles(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    path = rewritten(tmp_path / "p.npz", parameters=np.array([Trap()], object))
    assert zipfile.is_zipfile(path)
    with pytest.raises(ValueError, match="damaged"):
        Policy.load(path)
    assert not (tmp_path / "sprung").exists()


def test_a_policy_for_the_other_moves_is_refused():
    with pytest.raises(ValueError, match="for the paper move set"):
        synthesize(SparsePauliOp(PROBLEM), solver=DDQN(STORED))
    with pytest.raises(ValueError, match="for the hardware move set"):
        solve(GSCProblem(PROBLEM), solver=DDQN(SHIPPED[0]))
