"""Search ranked by a trained policy."""

from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np

from ...checks import as_builtins, require_count
from ...core import SearchBudget, Task
from ...search.features import SHORTLIST
from ...search.start import start_of
from ...search.tables import blank_survey
from ..base import Solver
from ..beam.search import beam_search, new_network, widening
from .episode import Episode
from .policy import Policy

# Of so many states that the potential puts forward, the network keeps one.
_SHORTLIST_PER_STATE = 4


@cache
def shipped_policy(move_set: str) -> Policy:
    """Return the policy that comes with the package for the ``"paper"`` or the ``"hardware"`` moves."""
    return Policy.load(Path(__file__).parent / "policies" / f"{move_set}.npz")


@dataclass(frozen=True)
class DDQN(Solver):
    """A solver that does beam search, or a greedy rollout, ranked by a trained policy.

    It cannot loop: after a few moves that emit nothing, only moves towards a nearest term are allowed.

    Attributes:
        policy: A :class:`Policy` or the path of one. By default, the shipped one for the task's moves.
        width: How many states to keep: 1 for one greedy rollout, or ``None`` for as many as the effort affords. A
            policy with the paper's encoding is always greedy.

    Raises:
        TypeError: If the policy is of another type.
        ValueError: If the width is not a positive integer, or the file is no policy.
    """

    policy: Policy | str | PathLike[str] | None = None
    width: int | None = None
    name = "ddqn"
    closes_frame = True

    def __post_init__(self) -> None:
        as_builtins(self)
        require_count("width", self.width)
        if isinstance(self.policy, str | PathLike):
            object.__setattr__(self, "policy", Policy.load(self.policy))
        if not isinstance(self.policy, Policy | None):
            raise TypeError(f"policy must be a Policy, a path or None, got {type(self.policy).__name__}")

    def solve(self, task: Task, budget: SearchBudget) -> np.ndarray | None:
        """Roll out greedily, and then search more widely if the budget allows; see :meth:`Solver.solve`.

        Raises:
            ValueError: If the policy was trained for other moves, or for another size of problem.
        """
        policy = self.policy
        if not isinstance(policy, Policy):
            policy = shipped_policy("hardware" if task.move_set is None else "paper")
        ranking = policy._ranking_for(task)
        if policy.encoding == "paper":
            return _roll_out(policy, Episode(task, ranking), budget)
        start, writes_tables = start_of(task), policy.encoding == "tables"
        widens = writes_tables and self.width is None

        def search(width: int, most_moves: float) -> np.ndarray | None:
            if writes_tables:
                network = new_network(policy._parameters, policy._widths, inputs=blank_survey(task, width))
            else:
                network = new_network(policy._parameters, policy._widths, keep=width)
                width = max(SHORTLIST, _SHORTLIST_PER_STATE * width)
            return beam_search(start, ranking, width, budget, most_moves=most_moves, network=network, widens=widens)

        if self.width is not None:
            return search(self.width, np.inf)
        return widening(search, task, budget, 0.65 if writes_tables else _SHORTLIST_PER_STATE / SHORTLIST, policy)


def _roll_out(policy: Policy, episode: Episode, budget: SearchBudget) -> np.ndarray | None:
    """Follow a network that maps the whole state to a value for each move."""
    assert episode.task.move_set is not None
    actions = {move: action for action, move in enumerate(episode.task.move_set.moves.tolist())}
    shape = [*episode.task.paulis.shape, len(actions)]
    fits = (policy._widths[0], policy._widths[-1]) == (4 * episode.task.paulis.size, len(actions))
    if not fits or shape != policy.training.get("shape"):
        raise ValueError(
            f"this policy is for {policy.training.get('shape')} targets, qubits and moves, but the problem has {shape}"
        )
    while episode.pending:
        allowed, values = episode.afterstates(len(actions))[0].tolist(), policy._forward(episode.one_hot())
        if budget.expired or not allowed:
            return None
        episode.step(max(allowed, key=lambda move: values[actions[move]]))
    return np.array(episode.moves, np.int64)
