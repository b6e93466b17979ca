"""Experience replay."""

import numpy as np
import torch

from .environment import Observation


class Replay:
    """The latest transitions, in a ring of tensors."""

    def __init__(self, size: int, example: Observation) -> None:
        shapes = [part.shape for part in example]
        self.columns = [torch.zeros(size, *shape) for shape in (*shapes, (), (), (), *shapes)]
        self._arrays = [column.numpy() for column in self.columns]
        self.added = 0

    def add(self, before: Observation, action: int, reward: float, solved: bool, after: Observation) -> None:
        """Keep a transition."""
        for column, value in zip(self._arrays, (*before, action, reward, solved, *after)):
            column[self.added % len(column)] = value
        self.added += 1

    def load(self, added: int, columns: list[torch.Tensor]) -> None:
        """Take the contents of another."""
        self.added = added
        for column, saved in zip(self.columns, columns):
            column.copy_(saved)

    def sample(self, count: int, generator: np.random.Generator) -> list[torch.Tensor]:
        """A batch, as the columns of :meth:`add` with each observation spread over three."""
        rows = torch.from_numpy(generator.integers(min(self.added, len(self.columns[0])), size=count))
        return [column.index_select(0, rows) for column in self.columns]
