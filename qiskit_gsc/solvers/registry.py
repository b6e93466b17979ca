"""The solvers that have a name."""

from .annealing import Annealing
from .base import Solver
from .beam.solver import Beam
from .ddqn.solver import DDQN
from .mcts import MCTS
from .naive import Naive

SOLVERS = {solver.name: solver for solver in (Beam(), DDQN(), MCTS(), Annealing(), Naive())}
#: What ``"auto"`` turns to where the policy fails or does not apply.
FALLBACKS = (MCTS(), Annealing())


def named_solver(solver: str | Solver) -> Solver:
    """Return the solver that a value of the ``solver`` option other than ``"auto"`` stands for."""
    return SOLVERS[solver] if isinstance(solver, str) else solver
