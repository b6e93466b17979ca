import shutil
from pathlib import Path

import pytest
from processes import run_alone

import qiskit_gsc
from qiskit_gsc.kernels.cache import kernel_sources

PACKAGE = Path(qiskit_gsc.__file__).parent
# The first kernel counts with bits.py. The second has nothing to do with it.
SCRIPT = """
import numpy as np
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.tableau import count_blockers
print(count_blockers(np.array([[1], [1], [2]], np.uint8), np.arange(3))[2], Graph(3, [(0, 1), (1, 2)]).distances[0, 2])
"""


@pytest.mark.slow
def test_after_an_edit_to_bits_every_kernel_is_compiled_again(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "qiskit_gsc", ignore=shutil.ignore_patterns("__pycache__"))

    def run():
        lines = run_alone(SCRIPT, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_DEBUG_CACHE="1").stdout
        return lines.splitlines()[-1], lines.count("data saved"), lines.count("data loaded")

    assert run() == ("2 2", 2, 0)
    with (copy / "transpiler" / "bridge.py").open("a") as file:
        file.write("# No kernel depends on this file.\n")
    assert run() == ("2 2", 0, 2)
    bits = copy / "kernels" / "bits.py"
    bits.write_text(bits.read_text().replace("builder.ctpop(args[0])", "args[0]"))
    assert run() == ("3 2", 2, 0)
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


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
