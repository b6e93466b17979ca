"""Double Q-learning of the choices that write a beam's tables.

The choices are continuous, so the action value is a quadratic in them, whose best point is the
policy's output (Gu et al., arXiv:1603.00748). The target is the double one: the online network
chooses, and the target network values the choice. Values here are costs, so lower is better.
"""

import copy
import json
from dataclasses import asdict
from typing import Any

import numpy as np
import torch

from ..core import Task
from ..search.start import start_of
from ..search.tables import CHOICES, FIRST_CHOICES, SURVEY, USEFUL_RANGES
from ..solvers.ddqn.policy import Policy
from ..solvers.ddqn.steering import TALLIES
from .hyperparameters import Hyperparameters
from .network import QNetwork
from .problems import Family, hardware_task
from .results import EpisodeRecord, TrainingResult
from .searches import search_repeatedly, varied

_CRITIC = (SURVEY + 2, 64, 64, TALLIES)
# Choices that are one unit from the best are taken to cost this share of a stretch's moves more. The larger it
# is, the less a round moves the policy; so it grows from the first figure to the last, and noise averages out.
_CURVATURES = 0.02, 0.1
# The weight of a choice's distance from its useful range. Out there, nothing else would bring it back.
_STRAYING = 0.1
# The weight of an error that all searches of a task share. It says little about which choice was better.
_SHARED_ERROR = 0.02
# How often a stretch is learned from, on average.
_REUSE = 4
_COLUMNS = ("inputs", "tallies", "actions", "noise", "costs", "lengths", "goes_on")


class _ChooserAndCritic(torch.nn.Module):
    """A chooser, which is the policy, and a critic, which only training needs."""

    def __init__(self, hidden: tuple[int, ...]) -> None:
        super().__init__()
        self.chooser, self.critic = QNetwork([SURVEY, *hidden, CHOICES]), QNetwork(_CRITIC)
        for network, start in (self.chooser, FIRST_CHOICES), (self.critic, np.eye(TALLIES)[[0, 3]].sum(axis=0)):
            weight, bias = network.layers[-1].parameters()
            weight.data *= 0.01
            bias.data[:] = torch.from_numpy(start)

    def choose(self, inputs: torch.Tensor) -> torch.Tensor:
        return self.chooser.outputs(inputs[..., :SURVEY])

    def parts(self, batch: dict[str, torch.Tensor]) -> tuple[torch.Tensor, torch.Tensor]:
        """The value of each state, and its best action."""
        values = (self.critic.outputs(batch["inputs"]) * batch["tallies"]).sum(dim=-1)
        return values, self.choose(batch["inputs"])


class TableLearning:
    """Everything that changes while a policy that writes tables is trained.

    Args:
        family: Draws the problems.
        settings: The hyperparameters.
        seed: For the network, the problems and the exploration.

    Attributes:
        moves: How many moves have been made in all.
        identity: The settings that a checkpoint must agree in, to be one of this run.
    """

    def __init__(self, family: Family, settings: Hyperparameters, seed: int) -> None:
        self.family, self.settings = family, settings
        self.generator, self.moves = np.random.default_rng(seed), 0
        self.history: list[EpisodeRecord] = []
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            self.online = _ChooserAndCritic(settings.hidden)
        self.target = copy.deepcopy(self.online)
        self.optimiser = torch.optim.Adam(self.online.parameters(), settings.learning_rate, fused=True)
        # Stretches, oldest first, as `[stretch, search, ...]`.
        self.replay: dict[str, torch.Tensor] = {}
        self.description = asdict(settings) | {"hidden": list(settings.hidden), "seed": seed}
        first = family(np.random.default_rng(seed))
        self.identity = self.description | {"move_set": "hardware", "first problem": list(first.targets)}

    @property
    def fraction(self) -> float:
        """The share of the run that is done, by its moves or its episodes."""
        return max(self.moves / self.settings.steps, len(self.history) / (self.settings.episodes or np.inf))

    def _between(self, first: float, last: float) -> float:
        return float(first * (last / first) ** min(self.fraction, 1))

    def _task(self) -> Task:
        for _ in range(1000):
            if start_of(task := varied(hardware_task(self.family(self.generator)), self.generator)).pending:
                return task
        raise ValueError("there is nothing to train on: every target is already native")

    def _arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return self.online.chooser.flat_parameters(), np.array(self.online.chooser.widths, np.int64)

    def act(self) -> None:
        """Search tasks, with noise in the choices, until there are enough new stretches for a round of updates."""
        settings, network, gathered = self.settings, self._arrays(), []
        spread = self._between(settings.first_epsilon, settings.last_epsilon)
        wanted = settings.target_interval * settings.batch_size / _REUSE
        while wanted > 0 and self.fraction < 1:
            searches, finished = search_repeatedly(
                self._task(), network, settings.environments, spread, settings.episode_length, self.generator
            )
            for moves, solved in zip(searches.lengths.sum(axis=0).astype(int).tolist(), finished):
                self.moves += moves
                self.history.append(EpisodeRecord(self.moves, moves, solved, spread))
            gathered.append((*searches, np.arange(len(searches.costs))[::-1] > 0))
            wanted -= searches.costs.size
        inputs, tallies, noise, *rest = (torch.from_numpy(np.concatenate(column)) for column in zip(*gathered))
        with torch.no_grad():
            new = dict(zip(_COLUMNS, (inputs, tallies, self.online.choose(inputs) + noise, noise, *rest)))
        kept = max(settings.replay_size // settings.environments, 1)
        self.replay = {name: torch.cat([self.replay.get(name, new[name][:0]), new[name]])[-kept:] for name in new}

    def _regret(self, batch: dict[str, torch.Tensor], actions: torch.Tensor, best: torch.Tensor) -> torch.Tensor:
        """How much more some actions cost than the stored ones would have without their noise.

        The critic values the latter. Were it to value the best action, the chooser would learn to
        make up for the critic's errors, through the part of an action that depends on the state.
        """
        quiet = batch["actions"] - batch["noise"]
        squares = ((actions - best).square() - (quiet - best).square()) * (batch["noise"] != 0)
        return self._between(*_CURVATURES) * batch["lengths"] * squares.sum(dim=-1)

    def _targets(self) -> torch.Tensor:
        """Returns that mix the double-Q targets of every horizon (Harutyunyan et al., arXiv:1602.04951)."""
        replay = self.replay
        with torch.no_grad():
            values, best = self.target.parts(replay)
            chosen = (values + self._regret(replay, self.online.choose(replay["inputs"]), best)).numpy()
            taken = (values + self._regret(replay, replay["actions"], best)).numpy()
        goes_on = replay["goes_on"].numpy()[:-1, None]
        errors = replay["costs"].numpy() - taken
        errors[:-1] += goes_on * chosen[1:]
        traces = self.settings.discount * goes_on
        for index in range(len(errors) - 2, -1, -1):
            errors[index] += traces[index] * errors[index + 1]
        return torch.from_numpy(taken + errors)

    def learn(self) -> None:
        """Take a round of steps towards the targets, and then renew the target network."""
        settings, targets = self.settings, self._targets()
        self.target.load_state_dict(self.online.state_dict())
        self.optimiser.param_groups[0]["lr"] = self._between(settings.learning_rate, settings.final_learning_rate)
        size = max(settings.batch_size // settings.environments, 1)
        for rows in torch.from_numpy(self.generator.integers(len(targets), size=(settings.target_interval, size))):
            batch = {name: column[rows] for name, column in self.replay.items()}
            values, best = self.online.parts(batch)
            live = batch["lengths"] > 0
            errors = (values + self._regret(batch, batch["actions"], best) - targets[rows]) * live
            errors = errors / batch["lengths"].amax(dim=1, keepdim=True).clamp(min=4).sqrt()
            shared = errors.sum(dim=1, keepdim=True) / live.sum(dim=1, keepdim=True).clamp(min=1)
            loss = _huber((errors - shared) * live) + _SHARED_ERROR * _huber(shared)
            loss += _STRAYING * _huber(best - best.detach().clamp(*torch.from_numpy(USEFUL_RANGES)))
            self.optimiser.zero_grad()
            loss.backward()
            self.optimiser.step()

    def state(self) -> dict[str, Any]:
        """Return the tensors and plain values from which :meth:`restore` goes on exactly."""
        return {
            **{name: getattr(self, name).state_dict() for name in ("online", "target", "optimiser")},
            "replay": self.replay,
            "generator": json.dumps(self.generator.bit_generator.state),
            "history": [tuple(record) for record in self.history],
            "moves": self.moves,
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from a checkpoint."""
        for name in ("online", "target", "optimiser"):
            getattr(self, name).load_state_dict(state[name])
        self.replay, self.moves = state["replay"], state["moves"]
        self.generator.bit_generator.state = json.loads(state["generator"])
        self.history = [EpisodeRecord(*record) for record in state["history"]]

    def result(self) -> TrainingResult:
        """Return the policy as it is now, with the history."""
        parameters, widths = self._arrays()
        return TrainingResult(
            Policy("hardware", "tables", widths, parameters, {}, self.description), self.history, None
        )


def _huber(errors: torch.Tensor) -> torch.Tensor:
    return torch.nn.functional.huber_loss(errors, torch.zeros_like(errors), delta=2.0)
