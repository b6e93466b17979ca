"""The action-value network, and its export to plain arrays."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch


class QNetwork(torch.nn.Module):
    """A ReLU network. With one output it scores each move's features; otherwise it has an output for each move.

    Args:
        widths: The number of inputs, and then of each layer's outputs.
    """

    def __init__(self, widths: Sequence[int]) -> None:
        super().__init__()
        self.widths = list(widths)
        self.layers = torch.nn.ModuleList(torch.nn.Linear(*pair) for pair in pairwise(widths))

    def forward(self, inputs: torch.Tensor, offsets: torch.Tensor, gates: torch.Tensor) -> torch.Tensor:
        """Return the value of each action, for a batch of observations.

        Args:
            inputs: What the network reads.
            offsets: The part of each action's value that is known.
            gates: The factor on the network's part: 0 for an action that ends the episode, and otherwise 1.
        """
        return offsets + gates * self.outputs(inputs).reshape(offsets.shape)

    def outputs(self, inputs: torch.Tensor) -> torch.Tensor:
        """Return the outputs of the last layer for a batch of inputs."""
        for index, layer in enumerate(self.layers):
            inputs = layer(inputs.relu() if index else inputs)
        return inputs

    def flat_parameters(self) -> np.ndarray:
        """Return the weights as a policy file has them: each layer's bias and then its ``[input, output]`` matrix."""
        state = self.state_dict()
        parts = [state[f"layers.{i}.{name}"].t() for i in range(len(self.layers)) for name in ("bias", "weight")]
        return np.concatenate([part.numpy().ravel() for part in parts])
