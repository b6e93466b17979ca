"""Experience replay."""

import numpy as np
import torch

from .environment import Observation


class Replay:
    """The latest transitions, in a ring of tensors.

    Args:
        size: How many to keep.
        example: An observation of the shape that all will have.

    Attributes:
        added: How many have been added in all.
    """

    def __init__(self, size: int, example: Observation) -> None:
        shapes = [part.shape for part in example]
        self.columns = [torch.zeros(size, *shape) for shape in (*shapes, (), (), (), *shapes)]
        self._arrays = [column.numpy() for column in self.columns]
        self.added = 0

    def add(self, before: Observation, action: int, reward: float, solved: bool, after: Observation) -> None:
        """Keep a transition, in place of the oldest if the ring is full.

        Args:
            before: The state that it starts in.
            action: The action taken.
            reward: The reward for that.
            solved: Whether nothing follows it.
            after: The state that it leads to.
        """
        for column, value in zip(self._arrays, (*before, action, reward, solved, *after)):
            column[self.added % len(column)] = value
        self.added += 1

    def load(self, added: int, columns: list[torch.Tensor]) -> None:
        """Take the count of transitions ``added``, and the ``columns``, from a checkpoint."""
        self.added = added
        for column, saved in zip(self.columns, columns):
            column.copy_(saved)

    def sample(self, count: int, generator: np.random.Generator) -> list[torch.Tensor]:
        """Return a random batch of ``count`` transitions, in the order of the arguments of :meth:`add`.

        Each observation is spread over three tensors.
        """
        rows = torch.from_numpy(generator.integers(min(self.added, len(self.columns[0])), size=count))
        return [column.index_select(0, rows) for column in self.columns]
