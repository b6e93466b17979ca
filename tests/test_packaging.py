import importlib
import sys

import numba
import numpy as np
import pytest

import qiskit_gsc
from qiskit_gsc.kernels.jit import kernel


def test_every_public_name_loads():
    assert [getattr(qiskit_gsc, name).__name__ for name in qiskit_gsc.__all__] == qiskit_gsc.__all__


@pytest.mark.parametrize(("module", "needs", "extra"), [("training", "torch", "train"), ("plot", "matplotlib", "plot")])
def test_a_missing_extra_says_what_to_install(module, needs, extra, monkeypatch):
    monkeypatch.setitem(sys.modules, needs, None)
    monkeypatch.delitem(sys.modules, f"qiskit_gsc.{module}", raising=False)
    with pytest.raises(ImportError, match=rf"qiskit-gsc\[{extra}\]"):
        importlib.import_module(f"qiskit_gsc.{module}")


def test_kernels_work_where_no_cache_can_be_written(tmp_path, monkeypatch):
    # A file stands where each folder would go, which stops even a user who may write anywhere.
    (tmp_path / "uncached.py").write_text("def second(values):\n    return values[1]\n")
    (blocker := tmp_path / "__pycache__").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(blocker))
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(blocker))
    assert kernel(importlib.import_module("uncached").second)(np.array([3, 4])) == 4
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_kernel_refuses_an_array_that_it_would_misread():
    def first(values):
        return values[0]

    with pytest.raises(TypeError, match="C-contiguous"):
        kernel(first)(np.arange(6)[::2])
