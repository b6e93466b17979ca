"""Compile steps one after another on the same wires, solving each only once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.graph import Graph
from ..devices.device import Device
from ..formulas.angles import Angle, known_values
from ..formulas.step import Step
from ..kernels.jit import Array
from ..programs.gates import Stretch
from ..programs.program import Program, concatenate
from ..programs.simplify import simplify
from .goals import MOST_SEPARATE_SOLVES, Goals
from .items import Run, Use
from .mirroring import best_arrangement
from .race import Race

# A stretch of so few passes is likely to recur, and is remembered.
_MOST_REMEMBERED_PASSES = 16


@dataclass(eq=False)
class _Solution:
    """A program for a step, wherever on the device it runs."""

    program: Program
    solver: str

    @cached_property
    def directions(self) -> tuple[Program, Program]:
        return self.program, self.program.mirrored()

    @cached_property
    def moves_qubits(self) -> bool:
        return bool((self.program.final != np.arange(len(self.program.final))).any())


@dataclass
class _Placed:
    """A solution on some wires, and the wires that the step's qubits are on at either end of it."""

    solution: _Solution
    wires: Array
    ends: tuple[bytes, bytes]
    #: Whether it ran forwards last, so that it had best run backwards next.
    turned: bool = False


class _Pass(NamedTuple):
    program: Program
    wires: tuple[int, ...]
    first_row: int
    factor: float


class Sequencer:
    """Follows where each qubit is, and gathers the programs of consecutive steps.

    Attributes:
        graph: The edges among the wires. Qubit ``i`` starts on wire ``i``.
        where: The wire that each qubit is on now.
    """

    def __init__(self, race: Race, device: Device, graph: Graph, goals: Goals) -> None:
        self.graph, self.where = graph, np.arange(graph.size)
        self._race, self._device, self._goals = race, device, goals
        self._placed: dict[object, list[_Placed]] = {}
        self._by_surroundings: dict[object, tuple[_Solution, Array]] = {}
        self._joined: dict[tuple[_Pass, ...], Program] = {}
        self._begin_run()

    def _begin_run(self) -> None:
        self._passes: list[_Pass] = []
        self._uses: list[Use] = []
        self._angles: list[Angle] = []
        self._first_rows: dict[object, int] = {}
        self._phase: Angle = 0.0
        self._start = self.where

    def place(self, step: Step, chip: Graph, placements: Sequence[Array], movable: bool) -> Array:
        """Solve the first step for the best of several placements on a chip, and go on with that one.

        Returns:
            The site of the device for each wire. If ``movable``, that may be a shuffle of a placement.
        """
        graphs, here = [chip.induced(sites) for sites in placements], np.array(step.wires)
        plan = self._race.run(step.widened(here, len(self.where)), step.groups, graphs, self._goals.of(step), movable)
        self.graph, wires = graphs[plan.graph].induced(plan.start), np.argsort(plan.start)[plan.sites]
        self._keep(step, here, self._arranged(step, plan.program, plan.solver, here, wires), wires)
        return np.asarray(placements[plan.graph][plan.start])

    def add(self, step: Step) -> None:
        """Append all passes of a step."""
        self._phase = self._phase - step.identity_angle / 2
        if not step.angles:
            return
        if not self._uses:
            self._start = self.where.copy()
        placed, turned = self._placed_for(step)
        first_row = self._first_row(step)
        solution, wires = placed.solution, tuple(placed.wires.tolist())
        for backwards, factor in step.passes:
            program = solution.directions[backwards != turned]
            self._passes.append(_Pass(program, wires, first_row, factor))
            if solution.moves_qubits:
                self.where = _on_wires(program.final, placed.wires, len(self.where))[self.where]
        self._uses.append(Use(step, solution.directions[turned], first_row, turned, solution.solver))

    def _first_row(self, step: Step) -> int:
        """Steps of equal angles share their rows, so that rotations which meet can merge."""
        # Qiskit cannot hash every expression, so those are only compared.
        first = self._first_rows.get(key := (step.key, known_values(step.angles).tobytes()))
        if first is None or self._angles[first : first + len(step.angles)] != step.angles:
            first = self._first_rows[key] = len(self._angles)
            self._angles += step.angles
        return first

    def flush(self) -> Run:
        """The steps since the last flush."""
        wires = sorted(set().union(*{entry.wires for entry in self._passes}))
        index = {wire: site for site, wire in enumerate(wires)}
        renamed = {on: tuple(index[wire] for wire in on) for on in {entry.wires for entry in self._passes}}
        passes = tuple(entry._replace(wires=renamed[entry.wires]) for entry in self._passes)
        if (program := self._joined.get(passes)) is None:
            program = self._join(passes, len(wires))
            if len(passes) <= _MOST_REMEMBERED_PASSES:
                self._joined[passes] = program
        stretch = Stretch(program, np.array(wires, np.int64), self._angles, self._phase, self._device.pair_gate)
        run = Run(stretch, self._uses, self._start)
        self._begin_run()
        return run

    def _join(self, passes: Sequence[_Pass], size: int) -> Program:
        if not passes:
            return Program.empty(0)
        embedded = {
            (program, sites, first): program.embedded(size, np.array(sites), first + np.arange(len(program.order)))
            for program, sites, first in {entry[:3] for entry in passes}
        }
        whole = concatenate([embedded[entry[:3]].scaled(entry.factor) for entry in passes])
        return self._device.in_native_gates(simplify(whole))

    def _placed_for(self, step: Step) -> tuple[_Placed, bool]:
        """A solution that starts where the step's qubits are, and whether it is to run backwards."""
        here = self.where[list(step.wires)]
        # Running it backwards undoes the last frame for free, and cancels errors too.
        may_turn = step.reversible and len(step.passes) % 2 == 1
        for placed in self._placed.get(step.key, []):
            if placed.solution.moves_qubits and self._goals.of(step).pinned:
                continue
            for turned in (placed.turned, not placed.turned) if may_turn else (False,):
                if placed.ends[turned] == here.tobytes():
                    placed.turned = may_turn and not turned
                    return placed, turned
        self._keep(step, here, *self._solve(step, here))
        return self._placed_for(step)

    def _solve(self, step: Step, here: Array) -> tuple[_Solution, Array]:
        """A solution and its wires. One that needs no wires but the step's serves wherever those lie alike."""
        goal = self._goals.of(step)
        edges = b"" if self.graph.complete else (self.graph.distances[here[:, None], here] == 1).tobytes()
        surroundings = (step.shape, edges, goal._replace(share=0))
        if surroundings in self._by_surroundings:
            solution, columns = self._by_surroundings[surroundings]
            return solution, here[columns]
        plan = self._race.run(step.widened(here, self.graph.size), step.groups, [self.graph], goal, movable=False)
        solution = self._arranged(step, plan.program, plan.solver, here, plan.sites)
        if len(plan.sites) == len(here):
            self._by_surroundings[surroundings] = solution, _positions(plan.sites, here)
        return solution, plan.sites

    def _arranged(self, step: Step, program: Program, solver: str, here: Array, wires: Array) -> _Solution:
        if step.entangling_rows and (passes := self._goals.of(step).mirrored) > 1:
            program = best_arrangement(step, program, _positions(here, wires), passes, self._race.objective)
        return _Solution(program, solver)

    def _keep(self, step: Step, here: Array, solution: _Solution, wires: Array) -> None:
        there = _on_wires(solution.program.final, wires, len(self.where))[here] if solution.moves_qubits else here
        known = self._placed.setdefault(step.key, [])
        known[:] = [_Placed(solution, wires, (here.tobytes(), there.tobytes())), *known[:MOST_SEPARATE_SOLVES]]


def _on_wires(final: Array, wires: Array, size: int) -> Array:
    """A permutation of some wires, as one of them all."""
    whole = np.arange(size)
    whole[wires] = wires[final]
    return whole


def _positions(values: Array, among: Array) -> Array:
    order = np.argsort(among)
    return np.asarray(order[np.searchsorted(among, values, sorter=order)])
