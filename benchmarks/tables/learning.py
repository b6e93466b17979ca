"""Does the learning pay? Policies against the hand-written ranking, at equal width and at equal time."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
from models import DEVICES, device, paper_labels
from train_policies import SETTINGS, problems_for

from qiskit_gsc import DDQN, Beam, GSCProblem, solve, synthesize
from qiskit_gsc.training import train

from .harness import DENSE, markdown_table, read_folder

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
    for width in WIDTHS:
        figures = [measure(cases, DDQN(policy, width)).mean(axis=0) for policy in policies]
        ratios = [np.exp([cost - by_hand[width][0], cost - np.interp(spent, times, costs)]) for cost, spent in figures]
        yield [name, width, *("{:.2f} / {:.2f}".format(*pair) for pair in ratios)]


def gate_count(problem, solver):
    return solve(problem, solver=solver).gate_count


def cost_of(operator, chip, objective, solver):
    options = {"coupling_map": chip, "objective": objective, "free_layout": True, "solver": solver, "effort": 0}
    result = synthesize(operator, 1e-3, **options)
    return result.expected_faults if objective == "faults" else result.circuit.count_ops()["cx"]


def hardware_cases(operators):
    def cases(dense, shapes, objective):
        chosen = [op for name, op in operators.items() if name.startswith(DENSE) == dense and len(op) < _MOST_TERMS]
        return [partial(cost_of, op, device(shape, op.num_qubits), objective) for op in chosen for shape in shapes]

    return {
        "Dense, CX": cases(True, DEVICES, "count"),
        "Dense, faults on chips": cases(True, DEVICES[1:], "faults"),
        "Sparse, CX": cases(False, DEVICES, "count"),
    }


def policies_for(move_set):
    """An untrained policy, the shipped one of seed 0, and those of two more seeds, which are trained here."""
    settings = SETTINGS[move_set]
    frozen = replace(settings, steps=1, learning_rate=1e-12, final_learning_rate=1e-12)
    untrained, problems = train(GSCProblem(["XYZ"]), frozen, move_set=move_set).policy, problems_for(move_set)
    return [untrained, None, *(train(problems, settings, move_set=move_set, seed=seed).policy for seed in (1, 2))]


def policies(arguments):
    """Both kinds of policy, over three seeds. Training the other seeds takes an hour."""
    families, trained = hardware_cases(read_folder(arguments.hamiltonians)), policies_for("hardware")
    rows = [row for name, cases in families.items() for row in compare(name, cases, trained)]
    labels = [paper_labels(qubits, 10, seed) for qubits in range(4, 9) for seed in range(2000, 2040)]
    cases = [partial(gate_count, GSCProblem(some)) for some in labels]
    rows += compare("The paper's moves", cases, policies_for("paper"))
    return markdown_table(["cases", "width", "untrained", "seed 0", "seed 1", "seed 2"], rows)
