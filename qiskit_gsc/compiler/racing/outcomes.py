"""What every strategy is to the race."""

from collections.abc import Callable
from typing import NamedTuple

from ...core.task import Budget
from ...kernels.jit import Array
from ...programs.program import Program


class Outcome(NamedTuple):
    """A program, the site on which each qubit must begin, and the name of what found it."""

    program: Program
    start: Array
    solver: str


Strategy = Callable[[Budget], Outcome | None]


class Contender(NamedTuple):
    """A strategy, ready to run on one task; and its family, if there are others that do about as well.

    Its price counts as ``handicap`` times as high when the finalists are chosen.
    """

    run: Strategy
    family: str | None = None
    is_construction: bool = False
    handicap: float = 1.0
