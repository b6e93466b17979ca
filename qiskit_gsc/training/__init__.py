"""Train a DDQN policy of your own.

This needs torch, from the ``train`` extra.
"""

from ..extras import require_extra

require_extra("torch", "train")

from .hyperparameters import HARDWARE_PRESET, PAPER_PRESET, Hyperparameters  # noqa: E402
from .loop import train  # noqa: E402
from .results import EpisodeRecord, TrainingResult  # noqa: E402

__all__ = ["HARDWARE_PRESET", "PAPER_PRESET", "EpisodeRecord", "Hyperparameters", "TrainingResult", "train"]
