import os
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from qiskit_gsc.compiler.synthesis import solutions
from qiskit_gsc.kernels import jit
from qiskit_gsc.kernels.catalogue import catalogue, described
from qiskit_gsc.transpiler.pipeline import FollowingPasses

PACKAGE = Path(jit.__file__).parents[1]

settings.register_profile(
    "quick", max_examples=40, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=600, derandomize=False)
settings.register_profile("exhaustive", settings.get_profile("thorough"), max_examples=5000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(autouse=True, scope="session")
def one_thread_for_matrices():
    """The oracles multiply many small matrices, which threads slow down tenfold when tests run side by side."""
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True, scope="session")
def every_call_of_a_kernel_is_in_the_catalogue():
    """Otherwise warming up would leave a kernel to be compiled later."""
    calls, load_or_compile = set(), jit.load_or_compile

    def noted(build):
        calls.add(described(*build.args))
        return load_or_compile(build)

    with patch.object(jit, "load_or_compile", noted):
        yield
    unlisted = {call for call in calls if (PACKAGE / call[0].partition(".")[0]).is_dir()} - {
        listed[1:] for listed in catalogue()
    }
    assert not unlisted, "kernels/catalogue.txt lacks:\n" + "\n".join(map(" ".join, unlisted))


@pytest.fixture
def searches(monkeypatch):
    """The entangling term groups that get a search of their own."""
    groups, find_program = [], solutions.find_program

    def counted(terms, *args):
        groups.extend([terms] if terms.entangling_terms else [])
        return find_program(terms, *args)

    monkeypatch.setattr(solutions, "find_program", counted)
    return groups


@pytest.fixture
def trials(monkeypatch):
    """One entry for each trial run that goes on to the last of Qiskit's stages."""
    calls, trial_run = [], FollowingPasses.trial_run

    def counted(passes, dag, properties, after=None, up_to=None):
        calls.extend([] if up_to else [after])
        return trial_run(passes, dag, properties, after, up_to)

    monkeypatch.setattr(FollowingPasses, "trial_run", counted)
    return calls
