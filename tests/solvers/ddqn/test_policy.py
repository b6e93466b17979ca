import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

from qiskit_gsc import DDQN, GSCProblem, Policy, solve, synthesize
from qiskit_gsc.solvers import ddqn
from qiskit_gsc.solvers.ddqn.episode import Episode

STORED = Path(__file__).parents[2] / "data" / "policy-format-1.npz"
SHIPPED = sorted((Path(ddqn.__file__).parent / "policies").glob("*.npz"))
PROBLEM = ["IZYY", "ZZYI", "XXZX", "ZIIX"]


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
    with pytest.raises(ValueError, match=r"format 2, which is newer.*upgrade"):
        Policy.load(rewritten(tmp_path / "p.npz", {"format": 2}))


@pytest.mark.parametrize(
    "change",
    [
        {"parameters": np.zeros(3, np.float32)},
        {"widths": np.array([3, 1])},
        {"header": {"move_set": "other"}},
        {"header": {"format": "1"}},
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
