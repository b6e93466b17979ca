"""Does the learning matter? The trained policy, the same network untrained, and the hand-written ranking.

python benchmarks/learning.py [FOLDER]     the dense Hamiltonians of a folder; generated ones by default
"""

import argparse
from pathlib import Path
from statistics import geometric_mean

from models import DEVICES, device, paper_labels, standard_models
from tables import DENSE, print_table, read_folder, timed

from qiskit_gsc import DDQN, Beam, GSCProblem, solve, synthesize
from qiskit_gsc.training import Hyperparameters, train


def compare(move_set, cases, cost, widths):
    # One move is too few for an update, so the network keeps its random start.
    untrained = train(GSCProblem(["XYZ"]), Hyperparameters(steps=1), move_set=move_set).policy
    cost(cases[0], DDQN(width=1))  # kernels load before anything is timed
    rows = []
    for width in widths:
        solvers = [Beam(width), DDQN(untrained, width), DDQN(width=width), Beam(max(12, 4 * width))]
        runs = [timed(lambda solver=solver: [cost(case, solver) for case in cases]) for solver in solvers]
        means = [geometric_mean(costs) for costs, _ in runs]
        rows.append([move_set, width, *(f"{m / means[0]:.3f} ({s:.1f} s)" for m, (_, s) in zip(means, runs))])
    return rows


def cx_count(case, solver):
    operator, chip = case
    result = synthesize(operator, coupling_map=chip, objective="count", free_layout=True, solver=solver, effort=0)
    return result.circuit.count_ops()["cx"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    folder = parser.parse_args().folder
    operators = read_folder(folder) if folder else standard_models()
    dense = [
        (op, device(shape, op.num_qubits))
        for name, op in operators.items()
        if name.startswith(DENSE)
        for shape in DEVICES
    ]
    problems = [GSCProblem(paper_labels(qubits, 10, seed)) for qubits in range(4, 9) for seed in range(2000, 2040)]
    rows = compare("paper", problems, lambda problem, solver: solve(problem, solver=solver).gate_count, (1, 8, 64))
    rows += compare("hardware", dense, cx_count, (1, 8))
    print_table(
        ["moves", "width", "hand-written", "untrained", "trained", "hand-written, as wide as the shortlist"], rows
    )
