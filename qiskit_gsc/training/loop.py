"""The loop of a training run, with its checkpoints."""

import os
from collections.abc import Sequence
from pathlib import Path

import torch
from tqdm import tqdm

from ..checks import is_integer
from ..paper.problem import GSCProblem
from ..solvers.ddqn.policy import RANKING_KINDS
from .checkpoint import read_checkpoint, write_checkpoint
from .hyperparameters import Hyperparameters
from .move_learning import MoveLearning
from .problems import Family, as_family
from .results import TrainingResult
from .table_learning import TableLearning

_ENCODINGS_AND_REWARDS = {
    "paper": [("pooled", "distance"), ("pooled", "overlap"), ("paper", "overlap")],
    "hardware": [("tables", "cost"), ("pooled", "distance")],
}


def train(
    problems: GSCProblem | Sequence[GSCProblem] | Family,
    hyperparameters: Hyperparameters | None = None,
    *,
    move_set: str = "paper",
    seed: int = 0,
    progress: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
) -> TrainingResult:
    """Train a policy by double deep Q-learning.

    Args:
        problems: One problem, a list to draw from, or a function that makes one from a numpy generator.
        hyperparameters: The settings; see :class:`Hyperparameters`, :data:`HARDWARE_PRESET` and :data:`PAPER_PRESET`.
        move_set: ``"paper"`` trains on each problem's own gates, for :func:`~qiskit_gsc.solve`. ``"hardware"`` takes
            only its targets and coupling map, and gives a policy for circuits.
        seed: For the network, the problems and the exploration.
        progress: Show a progress bar.
        checkpoint: A file to save the run in as it goes. If it exists, the run resumes from it.

    Returns:
        The policy, with the history of its episodes.

    Raises:
        ValueError: If the settings do not suit the move set, there is nothing to train on, or the checkpoint is damaged
            or of another run.
    """
    settings = hyperparameters or Hyperparameters()
    if move_set not in RANKING_KINDS:
        raise ValueError(f"move_set must be 'paper' or 'hardware', got {move_set!r}")
    if not is_integer(seed) or seed < 0:
        raise ValueError(f"seed must be a non-negative integer, got {seed!r}")
    if (settings.encoding, settings.reward) not in (allowed := _ENCODINGS_AND_REWARDS[move_set]):
        choices = ", or ".join(f"encoding={encoding!r} with reward={reward!r}" for encoding, reward in allowed)
        raise ValueError(f"the {move_set} moves need {choices}")
    run: MoveLearning | TableLearning
    if settings.encoding == "tables":
        run = TableLearning(as_family(problems), settings, int(seed))
    else:
        run = MoveLearning(as_family(problems), settings, move_set, int(seed), isinstance(problems, GSCProblem))
    path = None if checkpoint is None else Path(checkpoint)
    if path is not None and path.exists():
        run.restore(read_checkpoint(path, run.identity))

    threads, saved = torch.get_num_threads(), None
    torch.set_num_threads(1)  # the networks are small, and the result must not depend on the cores
    try:
        with tqdm(total=settings.steps, initial=run.moves, disable=not progress, unit="move") as bar:
            while run.fraction < 1:
                period = run.moves // settings.checkpoint_interval
                if path is not None and period != saved:
                    write_checkpoint(path, run.identity, run.state())
                    saved = period
                run.act()
                run.learn()
                bar.update(run.moves - bar.n)
    finally:
        torch.set_num_threads(threads)
    if path is not None:
        write_checkpoint(path, run.identity, run.state())
    return run.result()
