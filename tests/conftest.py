import os

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from qiskit_gsc.compiler.portfolio.search import Race

settings.register_profile(
    "quick", max_examples=40, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("quick"), max_examples=600, derandomize=False)
settings.register_profile("exhaustive", settings.get_profile("thorough"), max_examples=5000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def races(monkeypatch):
    """The number of entangling steps that get solved."""
    calls, run = [], Race.run

    def counted(self, paulis, *args, **kwargs):
        calls.extend([1] * bool(np.count_nonzero(paulis, axis=1).max() > 1))
        return run(self, paulis, *args, **kwargs)

    monkeypatch.setattr(Race, "run", counted)
    return calls
