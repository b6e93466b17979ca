"""Time and memory: against the size of a model, against the number of steps, and at the start of a process."""

import os
import subprocess
import sys
import tempfile
from itertools import combinations, product
from statistics import median
from unittest.mock import patch

import numpy as np
from models import device, molecule, spin_model
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter

from qiskit_gsc import synthesize
from qiskit_gsc.compiler.synthesis import solutions

from .harness import DOCS, evolution, in_new_process, markdown_table, peak_megabytes, timed, with_gsc

SIZES = [(500, 1_000), (500, 10_000), (500, 50_000), (50, 1_000), (50, 10_000)]
# A 3-SAT cost function on a chip needs every kernel of the default solver.
SETUP = """
from models import device, three_sat
from qiskit import transpile
from tables.harness import SETTINGS, evolution, timed, with_gsc
circuit, chip = evolution(three_sat(12, 10)), device("heavyhex", 12)
"""
FIRST_CALL = """
transpile(circuit, coupling_map=chip, **SETTINGS)
print(timed(with_gsc, circuit, chip)[1] - timed(transpile, circuit, coupling_map=chip, **SETTINGS)[1])
"""
WARM_UP = """
import subprocess, sys
print(timed(subprocess.check_output, [sys.executable, "-m", "qiskit_gsc", "warm-up"])[1])
"""
UNUSED = "print(timed(__import__, 'qiskit_gsc.transpiler.plugins')[1])"


def lattice(width, terms):
    """A square lattice with XX, YY and ZZ on its closest pairs; or every coupling, if pairs run out."""
    points = np.array(np.divmod(np.arange(width), round(width**0.5))).T
    pairs = sorted(combinations(range(width), 2), key=lambda pair: ((points[pair[0]] - points[pair[1]]) ** 2).sum())
    couplings = ["XX", "YY", "ZZ"] if 3 * len(pairs) >= terms else list(map("".join, product("XYZ", repeat=2)))
    return spin_model(pairs[: -(-terms // len(couplings))], width, couplings)[:terms]


def _compile_lattice(width, terms, shape):
    with_gsc(evolution(lattice(12, 90)), device(shape, 12), effort=0)  # kernels load before the timing
    compiled, seconds = timed(with_gsc, evolution(lattice(width, terms)), device(shape, width), effort=0)
    return [f"{compiled.count_ops()['cx']:,}", f"{seconds:.2f}", peak_megabytes()]


def scale(_):
    """Wide lattices at effort 0."""
    rows = []
    for width, terms in SIZES:
        all_to_all, grid = (in_new_process(_compile_lattice, width, terms, shape) for shape in ("all", "grid"))
        rows.append([width, f"{terms:,}", *all_to_all, *grid])
    return markdown_table(["qubits", "terms", "all-to-all CX", "seconds", "MB", "grid CX", "seconds", "MB"], rows)


def many_steps(_):
    """The time in the search alone, and in the whole call."""
    operator, searches, find_program, rows = molecule(10), [], solutions.find_program, []

    def timed_search(*args):
        program, seconds = timed(find_program, *args)
        searches.append(seconds)
        return program

    with patch.object(solutions, "find_program", timed_search):
        for reps in (1, 1, 100):  # kernels load in the first
            searches.clear()
            gate = PauliEvolutionGate(operator, synthesis=LieTrotter(reps=reps))
            _, seconds = timed(synthesize, gate, coupling_map=device("line", 10), free_layout=True)
            rows.append([reps, f"{sum(searches):.2f}", f"{seconds:.2f}"])
    return markdown_table(["steps", "search, seconds", "whole call, seconds"], rows[1:])


def _seconds_of(script, kernel_cache):
    command, environment = [sys.executable, "-c", SETUP + script], os.environ | {"NUMBA_CACHE_DIR": kernel_cache}
    return float(subprocess.check_output(command, cwd=DOCS.parent / "benchmarks", env=environment))


def start_up(_):
    """What a new process pays with no cache of kernels, with one, and when it does not use gsc at all."""
    runs = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as kernel_cache, tempfile.TemporaryDirectory() as another:
            runs.append([_seconds_of(script, kernel_cache) for script in (FIRST_CALL, FIRST_CALL, UNUSED)])
            runs[-1].append(_seconds_of(WARM_UP, another))
    first, later, unused, warm_up = map(median, zip(*runs))
    rows = [
        ["The first call after installing", f"{first:.0f} s"],
        ["Or else `python -m qiskit_gsc warm-up`, for all kernels", f"{warm_up:.0f} s"],
        ["The first call of a later process, its search included", f"{later:.1f} s"],
        ["A process that never uses gsc, for importing its plugins", f"{1000 * unused:.0f} ms"],
    ]
    return markdown_table(["case", "time beyond Qiskit's own"], rows)
