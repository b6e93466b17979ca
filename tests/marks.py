"""Marks that say when a test runs."""

import pytest
import qiskit
from packaging.version import Version

needs_sound_gridsynth = pytest.mark.skipif(
    Version(qiskit.__version__) < Version("2.5.2"), reason="gridsynth_rz aborts at coarse precisions"
)


def quick_first(values, count=1):
    """The values of a costly test's parameter, of which all but the first few run only with ``-m slow``."""
    values = list(values)
    return [*values[:count], *(pytest.param(value, marks=pytest.mark.slow) for value in values[count:])]
