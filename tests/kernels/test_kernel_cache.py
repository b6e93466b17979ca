import shutil
import sys
from pathlib import Path

import pytest
from processes import run_alone

import qiskit_gsc
from qiskit_gsc.kernels.cache import kernel_sources
from qiskit_gsc.kernels.sharing import NOTICE

PACKAGE = Path(qiskit_gsc.__file__).parent
# The first kernel counts with bits.py. The second has nothing to do with it.
SCRIPT = """
import numpy as np
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.tableau import count_blockers
print(count_blockers(np.array([[1], [1], [2]], np.uint8), np.arange(3))[2], Graph(3, [(0, 1), (1, 2)]).distances[0, 2])
"""


def files_in(folder):
    return {(path, path.stat().st_mtime_ns) for path in folder.rglob("*.nbc")}


@pytest.mark.slow
def test_after_an_edit_to_bits_every_kernel_is_compiled_again(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "qiskit_gsc", ignore=shutil.ignore_patterns("__pycache__"))

    def run():
        """The script's output, and the number of kernels that it compiled."""
        before = files_in(tmp_path)
        output = run_alone(SCRIPT, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path)).stdout
        return output.strip(), len(files_in(tmp_path) - before)

    assert run() == ("2 2", 2)
    with (copy / "transpiler" / "bridge.py").open("a") as file:
        file.write("# No kernel depends on this file.\n")
    assert run() == ("2 2", 0)
    bits = copy / "kernels" / "bits.py"
    bits.write_text(bits.read_text().replace("builder.ctpop(args[0])", "args[0]"))
    assert run() == ("3 2", 2)
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "damaged",
    [lambda data: b"", lambda data: data[:-99], lambda data: data[:2000] + bytes(500) + data[2500:]],
    ids=["empty", "cut short", "overwritten"],
)
def test_damaged_files_cost_one_line_in_the_log_and_are_mended(damaged, tmp_path):
    def run():
        done = run_alone(SCRIPT, NUMBA_CACHE_DIR=str(tmp_path))
        assert done.stdout.strip() == "2 2"
        return [line for line in done.stderr.splitlines() if line != NOTICE]

    assert run() == []
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(damaged(path.read_bytes()))
    (line,) = run()
    assert "are damaged" in line
    assert run() == []


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on the size of files")
def test_a_full_disk_costs_one_line_in_the_log_and_leaves_no_file(tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    done = run_alone(no_room, SCRIPT, NUMBA_CACHE_DIR=str(tmp_path))
    (line,) = set(done.stderr.splitlines()) - {NOTICE}
    assert (done.stdout.strip(), "cannot cache its kernels" in line) == ("2 2", True)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_the_key_covers_all_that_kernels_import():
    sources = kernel_sources()
    defining = {path for path in PACKAGE.rglob("*.py") if "\n@kernel\n" in path.read_text()}
    modules = [".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in defining]
    script = f"""
        import sys, types
        # What a folder exports is no part of the kernels in it.
        for name in ("formulas", "programs"):
            sys.modules["qiskit_gsc." + name] = folder = types.ModuleType(name)
            folder.__path__, folder.__file__ = [{str(PACKAGE)!r} + "/" + name], "__init__.py"
        import {", ".join(modules)}
        print(*(m.__file__ for name, m in sys.modules.items() if name.startswith("qiskit_gsc")), sep="\\n")
    """
    imported = {Path(line) for line in run_alone(script).stdout.splitlines() if not line.endswith("__init__.py")}
    assert defining < imported <= set(sources)
