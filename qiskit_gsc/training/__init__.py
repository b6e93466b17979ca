"""Train a DDQN policy of your own.

This needs torch, from the ``train`` extra.
"""

from ..extras import require_extra

require_extra("torch", "train")

from .hyperparameters import PAPER_PRESET, Hyperparameters  # noqa: E402
from .loop import EpisodeRecord, TrainingResult, train  # noqa: E402

__all__ = ["PAPER_PRESET", "EpisodeRecord", "Hyperparameters", "TrainingResult", "train"]
