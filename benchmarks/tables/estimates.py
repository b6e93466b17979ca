"""How often ``max_error`` is met where only patches can estimate it. Each case is printed as it is measured."""

import sys
from functools import partial
from unittest.mock import patch

import numpy as np

from qiskit_gsc import synthesize
from qiskit_gsc.compiler import context
from qiskit_gsc.compiler.effort import EFFORTS
from qiskit_gsc.formulas.errors import estimator

from .harness import DOCS, each_case, markdown_table, timed

sys.path.append(str(DOCS.parent / "tests"))
from drawn_models import free_fermions, interacting

FAMILIES = [partial(free_fermions, dimensions=1), partial(free_fermions, dimensions=2), interacting]
_MODELS_PER_FAMILY = 100
_QUICK_SEARCH_WITH_A_FULL_FIT = EFFORTS[0]._replace(
    fitting_work=EFFORTS[2].fitting_work, fitting_iterations=EFFORTS[2].fitting_iterations
)


def measure(draw, seed, fit=False):
    """The family, and the true error over the one asked for and the one reported; the margin; the seconds."""
    case = draw(seed)
    # No simulation may hold the whole of a narrow operator.
    widest = case.operator.num_qubits - 2
    limits = {
        "MOST_SIMULATED_QUBITS": 0,
        "_PATCH_QUBITS": [qubits for qubits in estimator._PATCH_QUBITS if qubits == 8 or qubits <= widest],
        "_ENTANGLED_PATCH_QUBITS": [min(qubits, widest) for qubits in estimator._ENTANGLED_PATCH_QUBITS],
    }
    with patch.multiple(estimator, **limits), patch.object(context, "EFFORTS", [_QUICK_SEARCH_WITH_A_FULL_FIT]):
        result, seconds = timed(synthesize, case.operator, case.time, max_error=case.max_error, effort=0, fit=fit)
    error, formula = case.true_error(result.rotations), result.formula
    figures = error / case.max_error, error / formula["error"] if formula["error"] else 1, formula["margin"], seconds
    family = "fitted, " * bool(result.fit) + case.family
    print(*(f"{figure:.2f}" for figure in figures), seed, family, case.description, file=sys.stderr, flush=True)
    return family, figures


def summary(name, figures):
    of_asked, of_reported, margins, seconds = np.transpose(figures)
    within = f"{np.count_nonzero(of_asked <= 1)} of {len(figures)}"
    spread = "{:.2f} to {:.2f}".format(*np.quantile(of_reported, [0.05, 0.95]))
    return [name, within, f"{of_asked.max():.2f}", spread, f"{np.median(margins):.2f}", f"{np.median(seconds):.0f}"]


def reliability(arguments):
    """Seeds below 2000 were used to develop the method, and must not score it."""
    seeds = range(arguments.first_seed, arguments.first_seed + _MODELS_PER_FAMILY)
    return table_by_family(each_case(measure, [(draw, seed) for seed in seeds for draw in FAMILIES]))


def reliability_with_fitting(arguments):
    """The same models, of which those that end up fitted have rows of their own."""
    seeds = range(arguments.first_seed, arguments.first_seed + _MODELS_PER_FAMILY)
    results = each_case(measure, [(draw, seed, True) for seed in seeds for draw in FAMILIES])
    return table_by_family(sorted(((name if "fitted" in name else "not fitted", own) for name, own in results)))


def table_by_family(results):
    """A row for each family among some results of ``measure``, and one for all."""
    families = dict.fromkeys(family for family, _ in results)
    rows = [summary(name, [figures for family, figures in results if family == name]) for name in families]
    header = ["models", "within the error", "worst true / asked", "true / reported", "margin", "seconds"]
    return markdown_table(header, [*rows, summary("all", [figures for _, figures in results])])
