"""The settings of a training run."""

from dataclasses import dataclass
from numbers import Real

from ..checks import as_builtins, is_integer, require


@dataclass(frozen=True, kw_only=True)
class Hyperparameters:
    """The settings of DDQN.

    For ``encoding="tables"``, start from :data:`HARDWARE_PRESET`: an action is then a stretch of moves.

    Attributes:
        encoding: ``"tables"`` writes the tables that a beam ranks by. ``"pooled"`` scores each move from
            features of the state that it leads to. Both fit any size. ``"paper"`` maps one-hot Paulis
            to a value for each move, and fits one size.
        reward: ``"distance"``, the drop in the hand-written potential; the paper's ``"overlap"``; or, for
            ``"tables"``, ``"cost"``: the moves, layers and work that are spent.
        hidden: The widths of the hidden ReLU layers.
        steps: Stop after so many moves in all, which the paper counts as evaluations.
        episodes: Stop after so many episodes, if that comes first.
        episode_length: Cut an episode off after so many moves.
        discount: The discount factor. Costs are not discounted, and under ``"cost"`` it is instead the
            weight that a return gives to each further stretch, against the target network's estimate.
        move_cost: Taken from each move's reward; under ``"overlap"``, only if it removes no row. It is
            not used under ``"cost"``.
        overlap_scale: The reward for each Pauli of overlap gained: the paper's ``D``.
        learning_rate: Of Adam.
        final_learning_rate: The rate falls geometrically to this.
        first_epsilon: The chance of a random move at the start; for ``"tables"``, the spread of the noise
            in each choice.
        last_epsilon: That falls geometrically to this.
        environments: How many episodes run side by side. Each round makes a move in each of them,
            and then one update. For ``"tables"``, how often each task is searched, which must be twice or more.
        batch_size: Transitions in an update.
        replay_size: Transitions kept.
        target_interval: Updates between copies to the target network.
        checkpoint_interval: Moves between checkpoints.
    """

    encoding: str = "pooled"
    reward: str = "distance"
    hidden: tuple[int, ...] = (64, 32)
    steps: int = 100_000
    episodes: int | None = None
    episode_length: int = 1000
    discount: float = 0.95
    move_cost: float = 2.0
    overlap_scale: float = 0.1
    learning_rate: float = 2e-3
    final_learning_rate: float = 1e-4
    first_epsilon: float = 0.3
    last_epsilon: float = 0.05
    environments: int = 16
    batch_size: int = 128
    replay_size: int = 50_000
    target_interval: int = 50
    checkpoint_interval: int = 50_000

    def __post_init__(self) -> None:
        as_builtins(self)
        for name, known in ("encoding", ("pooled", "paper", "tables")), ("reward", ("distance", "overlap", "cost")):
            require(name, getattr(self, name), getattr(self, name) in known, " or ".join(map(repr, known)))
        layers = isinstance(self.hidden, tuple | list) and all(is_integer(n) and n > 0 for n in self.hidden)
        require("hidden", self.hidden, layers, "a tuple of positive integers")
        for name, value in vars(self).items():
            if name in _COUNTS and (value is not None or name != "episodes"):
                require(name, value, is_integer(value) and value > 0, "a positive integer")
            elif name in _FRACTIONS:
                require(name, value, isinstance(value, Real) and 0 < float(value) <= 1, "above 0 and at most 1")
            elif name in ("move_cost", "overlap_scale"):
                require(name, value, isinstance(value, Real) and 0 <= float(value) < 1e6, "a non-negative number")
        compares = self.encoding != "tables" or self.environments > 1
        require("environments", self.environments, compares, "at least 2 for encoding='tables'")


_COUNTS = (
    "steps", "episodes", "episode_length", "environments", "batch_size", "replay_size", "target_interval",
    "checkpoint_interval",
)  # fmt: skip
_FRACTIONS = ("discount", "learning_rate", "final_learning_rate", "first_epsilon", "last_epsilon")

#: Those of the shipped policy for the hardware's moves.
HARDWARE_PRESET = Hyperparameters(
    encoding="tables",
    reward="cost",
    hidden=(32, 32),
    steps=20_000_000,
    episode_length=20_000,
    discount=0.45,
    learning_rate=2e-3,
    final_learning_rate=2e-4,
    first_epsilon=0.4,
    last_epsilon=0.25,
    environments=4,
    batch_size=256,
    replay_size=20_000,
    target_interval=50,
    checkpoint_interval=2_000_000,
)

#: The paper's encoding, network and hyperparameters. The manual lists what it leaves unsaid.
PAPER_PRESET = Hyperparameters(
    encoding="paper",
    reward="overlap",
    hidden=(500, 500, 500),
    steps=15_000_000,
    episodes=15_000,
    episode_length=1000,
    discount=0.75,
    move_cost=1e-5,
    overlap_scale=0.1,
    learning_rate=1e-5,
    final_learning_rate=1e-5,
    first_epsilon=0.9999,
    last_epsilon=0.01,
    environments=4,
    batch_size=64,
    target_interval=100,
)
