"""What a new process pays: with no kernel cache, with one, and when it does not use gsc at all.

python benchmarks/startup.py
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from tables import print_table

# A 3-SAT cost function on a chip needs every kernel of the default solver.
SETUP = """
from models import device, three_sat
from qiskit import transpile
from tables import SETTINGS, evolution, timed, with_gsc
circuit, chip = evolution(three_sat(12, 10)), device("heavyhex", 12)
"""
FIRST_CALL = """
transpile(circuit, coupling_map=chip, **SETTINGS)
print(timed(with_gsc, circuit, chip)[1] - timed(transpile, circuit, coupling_map=chip, **SETTINGS)[1])
"""
UNUSED = "print(timed(__import__, 'qiskit_gsc.transpiler.plugins')[1])"


def seconds(script, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    command = [sys.executable, "-c", SETUP + script]
    return float(subprocess.check_output(command, cwd=Path(__file__).parent, env=environment))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        rows = [["The first call after installing", f"{seconds(FIRST_CALL, cache):.1f} s"]]
        later, unused = (median(seconds(script, cache) for _ in range(3)) for script in (FIRST_CALL, UNUSED))
    rows.append(["The first call of a later process, its search included", f"{later:.1f} s"])
    rows.append(["A process that never uses gsc, for importing our plugins", f"{1000 * unused:.0f} ms"])
    print_table(["who", "time over stock Qiskit"], rows)
