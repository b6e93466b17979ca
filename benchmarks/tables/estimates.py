"""How often ``max_error`` is met where only patches can estimate it. Prints each case, then a table in Markdown.

python benchmarks/estimates.py [--first-seed N] [--cases N] [FILE:TIME:ERROR ...]
"""

import argparse
import sys
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from budget import each_case, read_case
from tables import print_table, timed

from qiskit_gsc import synthesize
from qiskit_gsc.formulas.errors import estimator

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from drawn_models import Case, free_fermions, interacting
from oracles import random_state_error

FAMILIES = [partial(free_fermions, dimensions=1), partial(free_fermions, dimensions=2), interacting]


def given(name, operator, time, error):
    return Case("given", name, operator, time, error, partial(random_state_error, operator=operator, time=time))


def measure(draw, *arguments):
    """The family, and the true error over the one asked for and the one reported; the margin; the seconds."""
    case = draw(*arguments)
    # No simulation may hold the whole of a narrow operator.
    sizes = [qubits for qubits in estimator._PATCH_QUBITS if qubits == 8 or qubits <= case.operator.num_qubits - 2]
    with patch.multiple(estimator, MOST_SIMULATED_QUBITS=0, _PATCH_QUBITS=sizes):
        result, seconds = timed(synthesize, case.operator, case.time, max_error=case.max_error, effort=0)
    error, formula = case.true_error(result.rotations), result.formula
    figures = error / case.max_error, error / formula["error"] if formula["error"] else 1, formula["margin"], seconds
    print(*(f"{figure:.2f}" for figure in figures), arguments[0], case.description, file=sys.stderr, flush=True)
    return case.family, figures


def summary(name, figures):
    of_asked, of_reported, margins, seconds = np.transpose(figures)
    within = f"{np.count_nonzero(of_asked <= 1)} of {len(figures)}"
    spread = "{:.2f} to {:.2f}".format(*np.quantile(of_reported, [0.05, 0.95]))
    return [name, within, f"{of_asked.max():.2f}", spread, f"{np.median(margins):.2f}", f"{np.median(seconds):.0f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--first-seed", type=int, default=2000, help="lower seeds were used to develop the method")
    parser.add_argument("--cases", type=int, default=100, help="of each family")
    parser.add_argument("files", nargs="*", type=read_case, help="of up to 20 qubits, in place of the drawn models")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.cases)
    cases = [(given, *case) for case in arguments.files] or [(draw, seed) for seed in seeds for draw in FAMILIES]
    results = each_case(measure, cases)
    families = dict.fromkeys(family for family, _ in results)
    rows = [summary(name, [figures for family, figures in results if family == name]) for name in families]
    header = ["models", "within the error", "worst true / asked", "true / reported", "margin", "s"]
    print_table(header, [*rows, summary("all", [figures for _, figures in results])])
