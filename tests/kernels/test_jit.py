import importlib
import re
from pathlib import Path

import numba
import numpy as np
import pytest
from every_kernel import outcomes
from processes import run_alone

import qiskit_gsc
from qiskit_gsc.kernels import jit, storage
from qiskit_gsc.kernels.jit import kernel

HERE = Path(__file__).parent
# numba has bound these names by the time that they go, so only our own use of them breaks.
MOVED_ON_IMPORT = "import numba; del numba._dispatcher.compute_fingerprint"
MOVED_ON_COMPILING = "import numba; del numba.core.untyped_passes.FixupArgs"
SAMPLES = """
import numpy as np, pytest
from samples import touch
table = np.arange(6).reshape(2, 3)
"""


@pytest.mark.slow
@pytest.mark.parametrize("prelude", ["", MOVED_ON_COMPILING], ids=["lean", "plain"])
def test_an_index_out_of_range_raises_in_the_checked_mode(prelude, tmp_path):
    sound = "assert [touch(table, how, 1, 2) for how in range(4)] == [5, 5, 2, 7]"
    # Unchecked code is cached first, and must not be taken for the checked.
    run_alone(prelude, SAMPLES, sound, cwd=HERE, NUMBA_BOUNDSCHECK="0", NUMBA_CACHE_DIR=str(tmp_path))
    script = f"""
        places = [(2, 0), (0, 3), (-3, 0)] + [(-1, 0), (1, -1)] * {not prelude}
        for how, row, column in [(how, *place) for how in (0, 1, 3) for place in places] + [(2, 0, 3)]:
            with pytest.raises(IndexError):
                touch(table, how, row, column)
    """
    done = run_alone(prelude, SAMPLES, sound, script, cwd=HERE, NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stderr.count("falls back on the public API") == bool(prelude)


@pytest.mark.slow
def test_numbas_public_api_gives_the_same_circuits(tmp_path):
    script = "from every_kernel import outcomes; print(*outcomes(), sep='\\n')"
    done = run_alone(MOVED_ON_IMPORT, script, cwd=HERE, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stderr.count("falls back on the public API") == 1
    assert done.stdout.splitlines() == outcomes()
    assert jit._compilers._lean is not None, "the lean compiler does not work with this numba"
    sources = {path: path.read_text() for path in Path(qiskit_gsc.__file__).parent.rglob("*.py")}
    kernels = [(path.stem, name) for path in sources for name in re.findall(r"@kernel\ndef (\w+)", sources[path])]
    assert kernels
    assert [k for k in kernels if not list(tmp_path.rglob("{}.{}_gsc_*_plain*.nbc".format(*k)))] == []


def test_without_the_jit_one_line_says_why():
    script = """
        import qiskit_gsc
        try:
            qiskit_gsc.solve(qiskit_gsc.GSCProblem(["XY"]))
        except RuntimeError as error:
            print(error)
    """
    done = run_alone(script, NUMBA_DISABLE_JIT="1")
    (line,) = (done.stdout + done.stderr).splitlines()
    assert "cannot run with NUMBA_DISABLE_JIT=1" in line


def test_kernels_work_where_no_cache_can_be_written(tmp_path, monkeypatch, caplog):
    # A file stands where each folder would go, which stops even a user who may write anywhere.
    (tmp_path / "uncached.py").write_text("def second(values):\n    return values[1]\n")
    (blocker := tmp_path / "__pycache__").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(storage, "_logged", [])
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(blocker))
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(blocker))
    assert kernel(importlib.import_module("uncached").second)(np.array([3, 4])) == 4
    assert not list(tmp_path.rglob("*.nbc"))
    assert "finds no folder" in caplog.text


def test_a_kernel_refuses_an_array_that_it_would_misread():
    def first(values):
        return values[0]

    with pytest.raises(TypeError, match="C-contiguous"):
        kernel(first)(np.arange(6)[::2])
