"""A layer that brings its own goal."""

from dataclasses import dataclass, fields
from functools import cached_property

from ..planning.goals import WithGoal
from ..planning.sweeps import Layer
from ..portfolio.search import Goal


@dataclass(frozen=True, eq=False, kw_only=True)
class Tier(Layer, WithGoal):
    """A part of a step under ``max_error``. The error was found for one program of it, so only that may run.

    Attributes:
        stays: Whether it must leave the qubits where they were.
        situation: Equal for the tiers of steps that may share their programs.
    """

    stays: bool
    situation: object

    @classmethod
    def of(cls, layer: Layer, goal: Goal, stays: bool, situation: object, reversible: bool) -> "Tier":
        """A layer with its own goal."""
        given = {field.name: getattr(layer, field.name) for field in fields(Layer)}
        given["reversible"] |= reversible
        return cls(**given, goal=goal, stays=stays, situation=situation)

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for tiers that one program serves."""
        return self.wires, self.shape, self.situation, self.goal.closed, self.goal.pinned

    @property
    def may_turn(self) -> bool:
        """Only if that changes nothing."""
        return self.commutes
