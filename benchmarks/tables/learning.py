"""Does the learning pay? Policies against the hand-written ranking, at equal width and at equal time.

python benchmarks/learning.py paper [POLICY ...]
python benchmarks/learning.py hardware [POLICY ...] [--folder FOLDER]     generated models by default
"""

import argparse
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from models import DEVICES, device, paper_labels, standard_models
from tables import DENSE, print_table, read_folder

from qiskit_gsc import DDQN, Beam, GSCProblem, solve, synthesize
from qiskit_gsc.training import HARDWARE_PRESET, Hyperparameters, train

WIDTHS = 8, 64
_MOST_TERMS = 1100


def measure(cases, solver):
    """The logarithms of each case's cost and processor time."""
    figures = []
    for case in cases:
        start = time.process_time()
        figures.append((case(solver), time.process_time() - start))
    return np.log(figures)


def compare(name, cases, policies):
    measure(cases[:1], DDQN(width=1))  # kernels load before anything is timed
    by_hand = {width: measure(cases, Beam(width)).mean(axis=0) for width in (2, 8, 24, 64, 192)}
    costs, times = np.transpose(list(by_hand.values()))
    # Beyond the widest, each further unit of time is taken to gain as much as the last.
    costs, times = (np.append(column, 3 * column[-1] - 2 * column[-2]) for column in (costs, times))
    for label, policy in policies.items():
        cells = []
        for width in WIDTHS:
            cost, spent = measure(cases, DDQN(policy, width)).mean(axis=0)
            cells += [cost - by_hand[width][0], cost - np.interp(spent, times, costs)]
        yield [name, label, *(f"{ratio:.3f}" for ratio in np.exp(cells))]


def gate_count(problem, solver):
    return solve(problem, solver=solver).gate_count


def price(operator, chip, objective, solver):
    options = {"coupling_map": chip, "objective": objective, "free_layout": True, "solver": solver, "effort": 0}
    result = synthesize(operator, 1e-3, **options)
    return result.expected_faults if objective == "faults" else result.circuit.count_ops()["cx"]


def hardware_cases(operators):
    def cases(dense, shapes, objective):
        chosen = [op for name, op in operators.items() if name.startswith(DENSE) == dense and len(op) < _MOST_TERMS]
        return [partial(price, op, device(shape, op.num_qubits), objective) for op in chosen for shape in shapes]

    return {
        "dense, CX": cases(True, DEVICES, "count"),
        "dense, faults": cases(True, DEVICES[1:], "faults"),
        "sparse, CX": cases(False, DEVICES, "count"),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("move_set", choices=["paper", "hardware"])
    parser.add_argument("policies", nargs="*", type=Path)
    parser.add_argument("--folder", type=Path)
    args = parser.parse_args()
    if args.move_set == "paper":
        labels = [paper_labels(qubits, 10, seed) for qubits in range(4, 9) for seed in range(2000, 2040)]
        families, settings = {"gates": [partial(gate_count, GSCProblem(some)) for some in labels]}, Hyperparameters()
    else:
        families = hardware_cases(read_folder(args.folder) if args.folder else standard_models())
        settings = replace(HARDWARE_PRESET, learning_rate=1e-12, final_learning_rate=1e-12)
    untrained = train(GSCProblem(["XYZ"]), replace(settings, steps=1), move_set=args.move_set).policy
    policies = {"untrained": untrained, "shipped": None} | {path.parent.name: path for path in args.policies}
    headings = [f"width {width}, equal {what}" for width in WIDTHS for what in ("width", "time")]
    print_table(["cases", "policy", *headings], [row for item in families.items() for row in compare(*item, policies)])
