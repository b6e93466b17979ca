"""Double deep Q-learning of single moves."""

import copy
import json
from dataclasses import asdict
from typing import Any

import numpy as np
import torch

from ..search.ranking import RANKINGS
from ..solvers.ddqn.policy import RANKING_KINDS, Policy
from .environment import Environment
from .hyperparameters import Hyperparameters
from .network import QNetwork
from .problems import Family
from .replay import Replay
from .results import EpisodeRecord, TrainingResult


class MoveLearning:
    """Everything that changes while a policy that values single moves is trained.

    Args:
        family: Draws the problems.
        settings: The hyperparameters.
        move_set: ``"paper"`` or ``"hardware"``.
        seed: For the network, the problems and the exploration.
        single: Whether there is only one problem, so that its shortest solution is worth keeping.

    Attributes:
        identity: The settings that a checkpoint must agree in, to be one of this run.
    """

    def __init__(self, family: Family, settings: Hyperparameters, move_set: str, seed: int, single: bool) -> None:
        self.family, self.settings, self.move_set, self.single = family, settings, move_set, single
        self.generator, self.updates = np.random.default_rng(seed), 0
        self.history: list[EpisodeRecord] = []
        self.best: list[int] | None = None
        self.shape: list[int] | None = None
        self.lanes = [self._new_lane() for _ in range(settings.environments)]
        first = self.lanes[0][1]
        outputs = len(first.observation.offsets) if settings.encoding == "paper" else 1
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            self.online = QNetwork([first.observation.inputs.shape[-1], *settings.hidden, outputs])
        self.target = copy.deepcopy(self.online)
        self.optimiser = torch.optim.Adam(self.online.parameters(), settings.learning_rate, fused=True)
        self.replay = Replay(min(settings.replay_size, settings.steps), first.observation)
        self.description = asdict(settings) | {"hidden": list(settings.hidden), "seed": seed, "shape": self.shape}
        self.identity = self.description | {"move_set": move_set, "first problem": list(first.problem.targets)}

    @property
    def moves(self) -> int:
        """How many moves have been made in all."""
        return self.replay.added

    @property
    def fraction(self) -> float:
        """The share of the run that is done, by its moves or its episodes."""
        return max(self.replay.added / self.settings.steps, len(self.history) / (self.settings.episodes or np.inf))

    def _between(self, first: float, last: float) -> float:
        return float(first * (last / first) ** min(self.fraction, 1))

    def _environment(self, seed: int) -> Environment:
        problem = self.family(np.random.default_rng(seed))
        if self.settings.encoding == "paper":
            shape = [len(problem.targets), problem.num_qubits, len(problem._move_set.moves)]
            if shape != (first := self.shape or shape):
                raise ValueError(f"encoding='paper' needs equal targets, qubits and moves, got {first} and {shape}")
            self.shape = shape
        return Environment(problem, self.move_set, self.settings)

    def _new_lane(self) -> tuple[int, Environment]:
        """An episode with something to do, and the seed that would make it again."""
        for _ in range(1000):
            seed = int(self.generator.integers(1 << 62))
            if not (environment := self._environment(seed)).over:
                return seed, environment
        raise ValueError("there is nothing to train on: every target is already native")

    def act(self) -> None:
        """Make an epsilon-greedy move in each episode."""
        epsilon = self._between(self.settings.first_epsilon, self.settings.last_epsilon)
        batch = (torch.from_numpy(np.stack(part)) for part in zip(*(lane.observation for _, lane in self.lanes)))
        with torch.no_grad():
            greedy = self.online(*batch).argmax(dim=1).tolist()
        for index, ((_, lane), action) in enumerate(zip(self.lanes[: self.settings.steps - self.replay.added], greedy)):
            before = lane.observation
            if self.generator.random() < epsilon:
                action = int(self.generator.integers(np.isfinite(before.offsets).sum()))
            reward = lane.step(action)
            stuck = not np.isfinite(lane.observation.offsets[0])
            self.replay.add(before, action, reward, lane.solved or stuck, lane.observation)
            if lane.over:
                moves = lane.episode.moves
                self.history.append(EpisodeRecord(self.replay.added, len(moves), lane.solved, epsilon))
                if lane.solved and (self.best is None or len(moves) < len(self.best)):
                    self.best = moves
                self.lanes[index] = self._new_lane()

    def learn(self) -> None:
        """Take one step towards the double-Q target: the online network picks, the target one values."""
        settings = self.settings
        if self.replay.added < settings.batch_size:
            return
        batch = self.replay.sample(settings.batch_size, self.generator)
        before, (actions, rewards, ended), after = batch[:3], batch[3:6], batch[6:]
        with torch.no_grad():
            following = self._value(self.target, after, self.online(*after).argmax(dim=1))
            targets = rewards + settings.discount * torch.where(ended > 0, 0.0, following)
        loss = torch.nn.functional.huber_loss(self._value(self.online, before, actions.long()), targets, delta=4.0)
        self.optimiser.param_groups[0]["lr"] = self._between(settings.learning_rate, settings.final_learning_rate)
        self.optimiser.zero_grad()
        loss.backward()
        self.optimiser.step()
        self.updates += 1
        if self.updates % settings.target_interval == 0:
            self.target.load_state_dict(self.online.state_dict())

    def _value(self, network: QNetwork, observations: list[torch.Tensor], actions: torch.Tensor) -> torch.Tensor:
        rows = torch.arange(len(actions))
        if self.settings.encoding == "pooled":
            return torch.as_tensor(network(*(part[rows, actions] for part in observations)))
        return torch.as_tensor(network(*observations)[rows, actions])

    def state(self) -> dict[str, Any]:
        """Return the tensors and plain values from which :meth:`restore` goes on exactly."""
        return {
            **{name: getattr(self, name).state_dict() for name in ("online", "target", "optimiser")},
            "replay": (self.replay.added, self.replay.columns),
            "generator": json.dumps(self.generator.bit_generator.state),
            "lanes": [(seed, lane.episode.moves) for seed, lane in self.lanes],
            "history": [tuple(record) for record in self.history],
            "best": self.best,
            "updates": self.updates,
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from a checkpoint."""
        for name in ("online", "target", "optimiser"):
            getattr(self, name).load_state_dict(state[name])
        self.replay.load(*state["replay"])
        self.generator.bit_generator.state = json.loads(state["generator"])
        self.lanes = [(seed, self._environment(seed).after(moves)) for seed, moves in state["lanes"]]
        self.history = [EpisodeRecord(*record) for record in state["history"]]
        self.best, self.updates = state["best"], state["updates"]

    def result(self) -> TrainingResult:
        """Return the policy as it is now, with the history."""
        rankings = {kind: RANKINGS[kind] for kind in RANKING_KINDS[self.move_set]}
        arrays = np.array(self.online.widths, np.int64), self.online.flat_parameters()
        policy = Policy(self.move_set, self.settings.encoding, *arrays, rankings, self.description)
        best = None
        if self.single and self.move_set == "paper" and self.best is not None:
            best = self.lanes[0][1].problem._name(np.array(self.best))
        return TrainingResult(policy, self.history, best)
