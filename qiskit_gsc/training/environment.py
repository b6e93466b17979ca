"""The Markov decision process: what the agent sees, and what it is paid."""

from typing import NamedTuple

import numpy as np

from ..paper.problem import GSCProblem
from ..search.features import FEATURES, SHORTLIST
from ..search.ranking import RANKINGS
from ..solvers.ddqn.episode import Episode
from .hyperparameters import Hyperparameters
from .problems import hardware_task


class Observation(NamedTuple):
    """A state. The value of action ``a`` is ``offsets[a] + gates[a] * network(inputs)[a]``.

    An action that is not allowed has an offset of minus infinity.
    """

    inputs: np.ndarray
    offsets: np.ndarray
    gates: np.ndarray


def overlap(paulis: np.ndarray, natives: np.ndarray) -> np.ndarray:
    """Return for each of some Paulis the most qubits on which it agrees with any one of the native Paulis."""
    return np.asarray((paulis[:, None] == natives).sum(axis=2).max(axis=1, initial=0))


class Environment:
    """One episode on one problem.

    Args:
        problem: The problem.
        move_set: ``"paper"`` for its own mapping gates, or ``"hardware"``.
        settings: Give the encoding, the reward and the limit on moves.

    Attributes:
        observation: What the agent sees now.
    """

    def __init__(self, problem: GSCProblem, move_set: str, settings: Hyperparameters) -> None:
        task = problem._task() if move_set == "paper" else hardware_task(problem)
        self.problem, self.episode, self._settings = problem, Episode(task, RANKINGS[task.kind]), settings
        self.observation = self._observe()

    @property
    def solved(self) -> bool:
        """Whether no row is left."""
        return not self.episode.pending

    @property
    def over(self) -> bool:
        """Whether the episode is solved, stuck or at its limit."""
        return self.solved or not len(self._moves) or len(self.episode.moves) >= self._settings.episode_length

    def step(self, action: int) -> float:
        """Take the action of some index in the present observation, and return the reward."""
        settings, pending = self._settings, self.episode.pending
        if settings.reward == "distance":
            reward = self._drops[action] - settings.move_cost
            self.episode.step(int(self._moves[action]))
        else:
            before = self._similarity()
            self.episode.step(int(self._moves[action]))
            removed = pending - self.episode.pending
            reward = settings.overlap_scale * (self._similarity() - before) + (removed or -settings.move_cost)
        self.observation = self._observe()
        return float(reward)

    def after(self, moves: list[int]) -> "Environment":
        """Make some moves, as when a run resumes, and return this environment."""
        for move in moves:
            self.episode.step(move)
        self.observation = self._observe()
        return self

    def _similarity(self) -> int:
        """The total overlap with the native set. A row that has left overlaps in full."""
        paulis = self.episode.paulis()[1]
        return int((overlap(paulis, self.problem._natives[:-1]) - self.problem.num_qubits).sum())

    def _observe(self) -> Observation:
        if self._settings.encoding == "paper":
            self._moves = self.problem._move_set.moves
            self._drops = np.zeros(len(self._moves), np.float32)
            return Observation(self.episode.one_hot(), self._drops, np.ones_like(self._drops))
        offsets, gates = np.full(SHORTLIST, -np.inf, np.float32), np.zeros(SHORTLIST, np.float32)
        inputs = np.zeros((SHORTLIST, FEATURES), np.float32)
        self._moves = np.zeros(0, np.int64)
        if not self.solved:
            self._moves, self._drops, ends, features = self.episode.afterstates()
            count = len(features)
            inputs[:count], offsets[:count], gates[:count] = features, self._drops - self._settings.move_cost, 1 - ends
        return Observation(inputs, offsets, gates)
