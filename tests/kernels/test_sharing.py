"""Processes share the compiling of kernels, and warming up leaves none to compile."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from filelock import FileLock
from processes import run_alone

import qiskit_gsc
from qiskit_gsc.kernels import sharing
from qiskit_gsc.kernels.catalogue import catalogue
from qiskit_gsc.kernels.sharing import NOTICE
from qiskit_gsc.kernels.storage import NotCachedError

HERE, PACKAGE = Path(__file__).parent, Path(qiskit_gsc.__file__).parent
# Prints the kernels that this process compiles itself.
SPY = """
from qiskit_gsc.kernels.storage import KernelFiles
save = KernelFiles.save
KernelFiles.save = lambda files, *args: print("compiled", files._name) or save(files, *args)
"""
CHAIN = """
from models import couplings
from qiskit.transpiler import CouplingMap
from qiskit_gsc import synthesize
print("gates", synthesize(couplings(20), coupling_map=CouplingMap.from_line(20), effort=0).circuit.count_ops()["cx"])
"""


def test_the_catalogue_lists_every_kernel_and_no_other():
    sources = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    found = {module: re.findall(r"@kernel\ndef (\w+)", path.read_text("utf-8")) for module, path in sources.items()}
    assert {listed.name for listed in catalogue()} == {f"{module}.{name}" for module in found for name in found[module]}


def test_a_lock_that_is_never_released_is_waited_for_only_so_long(tmp_path, monkeypatch):
    def build(only_loads):
        if only_loads:
            raise NotCachedError(tmp_path / "kernel.nbc")
        return "machine code"

    monkeypatch.setattr(sharing, "_forecast", sharing._Forecast())
    monkeypatch.setattr(sharing, "_LONGEST_WAIT", 0.1)
    with FileLock(tmp_path / "kernel.lock"):
        assert sharing.load_or_compile(build) == "machine code"


@pytest.mark.slow
def test_after_warming_up_nothing_is_compiled(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-m", "qiskit_gsc", "warm-up"], env=environment, check=True)
    done = run_alone(SPY, "from every_kernel import outcomes; outcomes()", cwd=HERE, NUMBA_CACHE_DIR=str(tmp_path))
    assert ("compiled" in done.stdout, NOTICE in done.stderr) == (False, False)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file() and path.suffix != ".nbc"] == []


@pytest.mark.slow
def test_processes_that_start_together_compile_no_kernel_twice_and_none_that_is_not_needed(tmp_path):
    def run(_):
        return run_alone(SPY, CHAIN, NUMBA_CACHE_DIR=str(tmp_path), RAYON_NUM_THREADS="1")

    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(run, range(3)))
    lines = [line for done in runs for line in done.stdout.splitlines()]
    compiled = [line for line in lines if line.startswith("compiled")]
    assert lines.count("gates 38") == 3
    assert len(compiled) == len(set(compiled)) == len(list(tmp_path.rglob("*.nbc"))) > 0
    assert not any("advance" in line or "rewrite" in line for line in compiled)
    assert all(done.stderr.splitlines() in ([], [NOTICE]) for done in runs)


@pytest.mark.slow
def test_a_helper_compiles_what_is_expected_while_the_process_does_other_work(tmp_path):
    script = """
        import threading
        from qiskit_gsc.core import Graph
        from qiskit_gsc.kernels import expect
        expect(["programs"], 2)
        Graph(3, [(0, 1)]).distances
        for thread in set(threading.enumerate()) - {threading.current_thread()}:
            thread.join()
    """
    done = run_alone(SPY, script, NUMBA_CACHE_DIR=str(tmp_path))
    assert (done.stdout.count("compiled"), done.stderr.splitlines()) == (1, [NOTICE])
    assert len(list(tmp_path.rglob("*.nbc"))) == 1 + sum(listed.job == "programs" for listed in catalogue())
