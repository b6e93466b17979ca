"""The action-value network, and its export to plain arrays."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch

from ..arrays import Array


class QNetwork(torch.nn.Module):
    """A ReLU network. With one output it scores each move's features; else it has one for each move."""

    def __init__(self, widths: Sequence[int]) -> None:
        super().__init__()
        self.widths = list(widths)
        self.layers = torch.nn.ModuleList(torch.nn.Linear(*pair) for pair in pairwise(widths))

    def forward(self, inputs: torch.Tensor, offsets: torch.Tensor, gates: torch.Tensor) -> torch.Tensor:
        """The value of each action of a batch of observations."""
        return offsets + gates * self.outputs(inputs).reshape(offsets.shape)

    def outputs(self, inputs: torch.Tensor) -> torch.Tensor:
        """Those of the last layer."""
        for index, layer in enumerate(self.layers):
            inputs = layer(inputs.relu() if index else inputs)
        return inputs

    def flat_parameters(self) -> Array:
        """For each layer, its bias and then its ``[input, output]`` matrix."""
        state = self.state_dict()
        parts = [state[f"layers.{i}.{name}"].t() for i in range(len(self.layers)) for name in ("bias", "weight")]
        return np.concatenate([part.numpy().ravel() for part in parts])
