"""What a run of training reports."""

from dataclasses import dataclass
from typing import NamedTuple

from ..paper.textbook import NamedMove
from ..solvers.ddqn.policy import Policy


class EpisodeRecord(NamedTuple):
    """One episode of training.

    Attributes:
        step: How many moves had been made in all when it ended.
        moves: How many of those were its own.
        solved: Whether it made every target native.
        epsilon: The exploration at the time: the chance of a random move, or the spread of the noise.
    """

    step: int
    moves: int
    solved: bool
    epsilon: float


@dataclass(frozen=True, repr=False)
class TrainingResult:
    """What :func:`train` returns.

    Attributes:
        policy: The trained policy.
        history: Each episode, in the order in which they ended.
        best_moves: When training on one problem with the paper's moves, the shortest solution met.
    """

    policy: Policy
    history: list[EpisodeRecord]
    best_moves: list[NamedMove] | None

    def __repr__(self) -> str:
        return f"<TrainingResult of {len(self.history)} episodes: {self.policy}>"
