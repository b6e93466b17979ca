"""The options that every entry point takes."""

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
    """How to compile. Every entry point takes these as keywords, or a whole ``Options`` as ``options``.

    Attributes:
        solver: ``"auto"``, ``"beam"``, ``"ddqn"``, ``"mcts"``, ``"sa"``, ``"naive"`` or a :class:`Solver`. ``"auto"``
            runs a portfolio of the strategies that suit the input, and keeps the cheapest result.
        effort: How long to search, from 0 (one greedy run) to 3 (a long search). It counts work and not seconds, so the
            result does not depend on how busy the machine is.
        objective: What to minimise: ``"faults"``, the number of errors expected in a shot; or the ``"count"`` or
            ``"depth"`` of two-qubit gates; or ``"t"``, the T gates. ``"auto"`` is T gates on a Clifford+T device,
            faults where there is a coupling map or a calibration, and otherwise count.
        preserve_order: Keep the given order of the rotations, up to commutation, so that the unitary is exactly
            Qiskit's. By default the terms of one operator may be reordered, and its Trotter steps mirrored.
        free_layout: Whether we may choose the initial layout, and leave the qubits in a permutation that is reported.
            ``None`` is the entry point's default. For :func:`generate_pass_manager`, ``unitary_synthesis_method`` and
            ``init_method`` that is yes on a coupling map, and without one only if every qubit ends in a measurement.
            For the others it is no.
        seed: For every random choice. On one machine, the same seed gives the same circuit on any number of cores.
        time_limit: Seconds of search, after which the best complete circuit so far is kept.
        progress: Show a progress bar.
        conserve: Keep together the terms that flip the same qubits. Each Trotter step then keeps every diagonal
            symmetry of the operator, such as its number of particles. Where the cheapest order does so already, this
            costs no gate.
        verify: Check the compiled gates against the rotations that they stand for, or raise :class:`VerificationError`.
        lift: Also rewrite ordinary gates as Pauli rotations and compile those, to exactly the same unitary. ``None`` is
            yes for :func:`generate_pass_manager`, ``unitary_synthesis_method`` and ``init_method`` from optimization
            level 1, and otherwise no.
        max_error: Replace each evolution's product formula by the cheapest that keeps the circuit within this error of
            ``exp(-iHt)``, as :func:`trotter_error` measures it: a mean over all states, which one state can exceed.
            For :func:`transpile_pubs` it is the error of what each PUB measures, from its own start.
        max_layers: The most distinct layers of two-qubit gates, each of which noise learning has to pay for. Layers are
            padded to be alike, and have barriers between them.
        fit: Tune the angles of each evolution's circuit to ``exp(-iHt)``, and add the rotations that cost no two-qubit
            gate. Under ``max_error`` that saves gates; otherwise it keeps those of your formula, and lowers its error.
            ``None`` is yes under ``max_error`` from effort 2, unless the order is preserved.

    Raises:
        ValueError: If a value is not one of those described.

    Example:
        >>> from qiskit.quantum_info import SparsePauliOp
        >>> from qiskit_gsc import Options, synthesize
        >>> quick = Options(effort=0, objective="depth")
        >>> synthesize(SparsePauliOp("ZZ"), options=quick).circuit.count_ops()["cx"]
        2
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
    max_layers: int | None = None
    fit: bool | None = None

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
        for name in ("free_layout", "lift", "fit"):
            self._require(name, isinstance(getattr(self, name), bool | None), "True, False or None")
        if self.fit and self.preserve_order:
            raise ValueError("fit=True changes the angles, so it cannot go with preserve_order=True, which keeps them")
        self._require("seed", is_integer(self.seed) and self.seed >= 0, "a non-negative integer")
        limit = self.time_limit
        is_time = isinstance(limit, Real) and not isinstance(limit, bool) and 0 <= limit <= math.inf
        self._require("time_limit", limit is None or is_time, "None or a non-negative number of seconds")
        error = self.max_error
        is_error = isinstance(error, Real) and not isinstance(error, bool) and 0 < float(error) < math.inf
        self._require("max_error", error is None or is_error, "None or a positive, finite number")
        layers = self.max_layers
        self._require("max_layers", layers is None or (is_integer(layers) and layers > 0), "None or a positive integer")

    def _require(self, name: str, holds: bool, expected: str) -> None:
        require(f"option {name!r}", getattr(self, name), holds, expected)


def _is_solver(value: object) -> bool:
    return not isinstance(value, type) and hasattr(value, "name") and callable(getattr(value, "solve", None))


def read_options(given: Options | Mapping[str, Any] | None, **defaults: Any) -> Options:
    """Return the options that an entry point was given, checked.

    Args:
        given: An ``Options``, or keywords. Among those, ``options`` may be an ``Options`` for the others to override.
        **defaults: The entry point's values for options that are missing or ``None``.

    Raises:
        TypeError: If ``given`` is of another type.
        ValueError: If an option is unknown or invalid.
    """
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
