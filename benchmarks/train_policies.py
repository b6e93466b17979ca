"""Train a policy that ships in the package, on generated problems only.

python benchmarks/train_policies.py paper
python benchmarks/train_policies.py hardware
"""

import argparse
from dataclasses import replace
from pathlib import Path

import rustworkx
from models import ENCODINGS, coupled_cluster, molecule, vibration

from qiskit_gsc import GSCProblem
from qiskit_gsc.training import Hyperparameters, train

SETTINGS = {
    "paper": Hyperparameters(steps=2_000_000, environments=32, batch_size=256, discount=0.97),
    "hardware": Hyperparameters(
        steps=1_500_000, environments=32, batch_size=256, discount=0.75, move_cost=1.0, replay_size=200_000
    ),
}


def random_targets(generator):
    """Uniformly random letters. The chance of drawing one of the paper's 30 sets is below 1e-8."""
    qubits, terms = generator.choice([3, 4, 4, 4, 5, 5, 6, 7]), generator.choice([6, 8, 8, 8, 12, 16])
    return GSCProblem(["".join(generator.choice(list("IXYZ"), qubits)) for _ in range(terms)])


def random_model(generator):
    """A molecule, ansatz or vibration on an all-to-all device, a line, a patch of a grid or a tree."""
    width, seed = int(generator.integers(3, 7)) * 2, generator.integers(1000, 1 << 30)
    encoding = generator.choice(ENCODINGS)
    makers = [lambda: molecule(width, encoding, seed), lambda: coupled_cluster(width, encoding, seed)]
    operator = [*makers, makers[0], lambda: vibration(width, seed)][generator.integers(4)]()
    graphs = [
        rustworkx.generators.complete_graph(width).edge_list(),
        [(q, q + 1) for q in range(width - 1)],
        rustworkx.generators.grid_graph(4, 3).edge_list(),
        [(max(0, q - 1 - (generator.random() < 0.3)), q) for q in range(1, width)],
    ]
    return GSCProblem(operator.paulis, coupling_map=list(graphs[generator.integers(4)]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("move_set", choices=SETTINGS)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "qiskit_gsc/solvers/ddqn/policies")
    args = parser.parse_args()
    family = random_targets if args.move_set == "paper" else random_model
    policy = train(family, SETTINGS[args.move_set], move_set=args.move_set, progress=True).policy
    command = f"python benchmarks/train_policies.py {args.move_set}"
    replace(policy, training={**policy.training, "command": command}).save(args.out / f"{args.move_set}.npz")
