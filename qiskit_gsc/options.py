"""The options that every route takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

from .checks import as_builtins, is_integer, require
from .devices.objectives import OBJECTIVES
from .solvers.base import Solver
from .solvers.registry import SOLVERS

_SOLVER_NAMES = ("auto", *SOLVERS)
_OBJECTIVE_NAMES = ("auto", *OBJECTIVES)


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to compile. Every route takes these by name, or an ``Options`` as ``options``.

    Attributes:
        solver: ``"auto"``, ``"beam"``, ``"ddqn"``, ``"mcts"``, ``"sa"``, ``"naive"`` or a
            :class:`Solver`. ``"auto"`` races those that suit the input and keeps the cheapest.
        effort: From 0 (one greedy run) to 3 (a long search). It counts work, not seconds.
        objective: ``"faults"``, those expected in a shot; or the ``"count"`` or ``"depth"`` of two-qubit
            gates. ``"auto"`` is faults where there is a coupling map or calibration, and otherwise count.
        preserve_order: Keep the given order of the rotations, up to commutation.
        free_layout: Whether we may choose the layout and end in a reported permutation.
            ``None`` is the route's default. For the ``transpile`` flags, that is yes on a coupling map, and
            without one only if all qubits end in a measurement. For the other routes it is no.
        conserve: Keep together the terms that flip the same qubits, and so every diagonal symmetry.
        verify: Check each compiled step by Clifford propagation, or raise :class:`VerificationError`.
        seed: The same seed gives the same circuit, on any number of cores.
        time_limit: Seconds of search, after which the best complete circuit so far is kept.
        progress: Show a progress bar.
        lift: Also compile ordinary gates, to exactly the same unitary. ``None`` is yes for the ``transpile`` flags,
            and no for :class:`GSCSynthesis`.
        max_error: Replace each evolution's product formula by the cheapest that keeps the circuit within this error of
            ``exp(-iHt)``, as :func:`trotter_error` measures it: a mean over all states, which one state can exceed.
    """

    solver: str | Solver = "auto"
    effort: int = 2
    objective: str = "auto"
    preserve_order: bool = False
    free_layout: bool | None = None
    seed: int = 0
    time_limit: float | None = None
    progress: bool = False
    conserve: bool = False
    verify: bool = False
    lift: bool | None = None
    max_error: float | None = None

    def __post_init__(self) -> None:
        as_builtins(self)
        named = isinstance(self.solver, str) and self.solver in _SOLVER_NAMES
        self._require("solver", named or _is_solver(self.solver), f"one of {_SOLVER_NAMES} or a Solver")
        self._require("effort", is_integer(self.effort) and 0 <= self.effort <= 3, "0, 1, 2 or 3")
        self._require(
            "objective",
            isinstance(self.objective, str) and self.objective in _OBJECTIVE_NAMES,
            f"one of {_OBJECTIVE_NAMES}",
        )
        for name in ("preserve_order", "progress", "conserve", "verify"):
            self._require(name, isinstance(getattr(self, name), bool), "True or False")
        for name in ("free_layout", "lift"):
            self._require(name, isinstance(getattr(self, name), bool | None), "True, False or None")
        self._require("seed", is_integer(self.seed) and self.seed >= 0, "a non-negative integer")
        limit = self.time_limit
        is_time = isinstance(limit, Real) and not isinstance(limit, bool) and 0 <= limit <= math.inf
        self._require("time_limit", limit is None or is_time, "None or a non-negative number of seconds")
        error = self.max_error
        is_error = isinstance(error, Real) and not isinstance(error, bool) and 0 < float(error) < math.inf
        self._require("max_error", error is None or is_error, "None or a positive, finite number")

    def _require(self, name: str, holds: bool, expected: str) -> None:
        require(f"option {name!r}", getattr(self, name), holds, expected)


def _is_solver(value: object) -> bool:
    return not isinstance(value, type) and hasattr(value, "name") and callable(getattr(value, "solve", None))


def read_options(given: Options | Mapping[str, Any] | None, **defaults: Any) -> Options:
    """Options from a route's keywords. ``defaults`` fill in what is missing or ``None``."""
    if not isinstance(given, Options | Mapping | None):
        raise TypeError(f"options must be a dict or an Options, got {given!r}")
    chosen = dict(vars(given) if isinstance(given, Options) else given or {})
    if (base := chosen.pop("options", None)) is not None:
        if not isinstance(base, Options):
            raise TypeError(f"'options' must be an Options, got {base!r}")
        chosen = vars(base) | chosen
    known = [field.name for field in fields(Options)]
    if unknown := [name for name in chosen if name not in known]:
        raise ValueError(f"unknown option {unknown[0]!r}; the options are {', '.join(known)}")
    return Options(**chosen | {name: value for name, value in defaults.items() if chosen.get(name) is None})
