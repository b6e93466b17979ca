"""What every strategy is to the race."""

from collections.abc import Callable
from typing import NamedTuple

from ...arrays import Array
from ...core.task import SearchBudget
from ...programs.program import Program


class StrategyResult(NamedTuple):
    """A program, the qubit on which each qubit must begin, and the name of what found it."""

    program: Program
    start: Array
    solver: str


Strategy = Callable[[SearchBudget], StrategyResult | None]


class Configuration(NamedTuple):
    """A strategy, ready to run on one task; and its family, if there are others that do about as well.

    Its cost counts as ``handicap`` times as high when the finalists are chosen.
    """

    run: Strategy
    family: str | None = None
    is_construction: bool = False
    handicap: float = 1.0
