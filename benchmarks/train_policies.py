"""Train a policy that ships in the package, on generated problems only.

python benchmarks/train_policies.py paper
python benchmarks/train_policies.py hardware
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from training_set import placed_model, random_targets

from qiskit_gsc.training import HARDWARE_PRESET, Hyperparameters, train

SETTINGS = {
    "paper": Hyperparameters(steps=2_000_000, environments=32, batch_size=256, discount=0.97),
    "hardware": HARDWARE_PRESET,
}
_MODELS = 1000


def problems_for(move_set):
    # A model takes longer to make than to search, so each is used many times.
    return random_targets if move_set == "paper" else [placed_model(np.random.default_rng(i)) for i in range(_MODELS)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("move_set", choices=SETTINGS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "qiskit_gsc/solvers/ddqn/policies")
    args, began = parser.parse_args(), time.process_time()
    problems, settings = problems_for(args.move_set), SETTINGS[args.move_set]
    policy = train(problems, settings, move_set=args.move_set, seed=args.seed, progress=True).policy
    command = f"python benchmarks/train_policies.py {args.move_set}" + f" --seed {args.seed}" * bool(args.seed)
    replace(policy, training={**policy.training, "command": command}).save(args.out / f"{args.move_set}.npz")
    print(f"{(time.process_time() - began) / 60:.0f} minutes of one core")
