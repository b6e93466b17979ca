"""Compile steps one after another on the same wires, solving each only once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...core.graph import Graph
from ...core.supports import positions
from ...devices.device import Device
from ...formulas.angles import Angle, known_values, zero_with_parameters_of
from ...formulas.choice.budget import Chosen
from ...formulas.choice.recipe import Cost
from ...formulas.step import Step
from ...kernels.jit import Array
from ...programs.gates import Stretch
from ...programs.joining import Pass, Sum, join, outermost, way_back
from ...programs.program import Program
from ..items import Run, Use
from ..racing.race import Race
from .goals import MOST_SEPARATE_SOLVES, Goals, echoes
from .layers import Layer, Split
from .mirroring import best_arrangement

# A stretch of so few passes is likely to recur, and is remembered.
_MOST_REMEMBERED_PASSES = 16
_NOTHING = Program.empty(0)


@dataclass(eq=False)
class _Solution:
    """A program for a step, wherever on the device it runs."""

    program: Program
    #: The same rotations in an order equal to the opposite, from where the qubits end to where they began.
    back: Program
    paulis: Array
    solver: str

    @cached_property
    def directions(self) -> tuple[Program, Program]:
        return self.program, self.back

    @cached_property
    def orders(self) -> tuple[Array, Array]:
        return self.program.order, self.program.order[::-1]

    @cached_property
    def outermost(self) -> list[Array]:
        """The rows that could be the first, in either direction."""
        return [outermost(self.paulis, order) for order in self.orders]

    @cached_property
    def gates(self) -> int:
        return self.program.count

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
    """A :class:`Pass` on some wires that can be hashed. Its rows are a first one plus some offsets."""

    program: Program
    wires: tuple[int, ...]
    first_row: int
    offsets: bytes
    factor: float
    zero_rows: bytes
    meeting: bytes

    def embedded(self, size: int) -> Pass:
        offsets = np.frombuffer(self.offsets, np.int64)
        factors = np.full(len(offsets), self.factor)
        factors[np.frombuffer(self.zero_rows, np.int64)] = 0
        program = self.program.embedded(size, np.array(self.wires, np.int64), np.arange(len(offsets)))
        return Pass(program, self.first_row + offsets, factors, np.frombuffer(self.meeting, np.int64))


class _Turn(NamedTuple):
    """One step, or one layer of a step, as it was run."""

    step: Step
    order: Array
    gates: int
    turned: bool
    solver: str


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
        self._joined: dict[object, tuple[Program, list[Sum]]] = {}
        self._begin_run()

    def _begin_run(self) -> None:
        self._passes: list[_Pass] = []
        self._turns: dict[object, tuple[int, list[_Turn]]] = {}
        self._chosen: list[Chosen] = []
        self._last: Step | None = None
        self._may_drop = False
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
        plan = self._race.run(step.paulis, step.groups, here, graphs, self._goals.of(step), movable)
        self.graph, wires = graphs[plan.graph].induced(plan.start), np.argsort(plan.start)[plan.sites]
        self._keep(step, here, self._arranged(step, plan.program, plan.solver, here, wires), wires)
        return np.asarray(placements[plan.graph][plan.start])

    def solution_of(self, step: Step) -> _Solution:
        """The one that a step would run from where its qubits are."""
        return self._placed_for(step, runs=False)[0].solution

    def cost_of(self, step: Step) -> Cost:
        """The prices of passes over that solution."""
        placed, objective = self._placed_for(step, runs=False)[0], self._race.objective
        if not step.entangling_rows:
            return Cost(0, 0, 0)
        program, graph = placed.solution.program, self.graph.induced(placed.wires)
        one = objective.of_program(program, graph).value
        if step.commutes:
            return Cost(one, 2 * one, 2 * one)
        two, four = (objective.of_mirrored(program, step.paulis, graph, passes).value for passes in (2, 4))
        return Cost(one, two, max(four - two, 0))

    def add(self, step: Step) -> None:
        """Append all passes of a step."""
        whole = step.whole.step if isinstance(step, Layer) else step
        if not self._turns:
            self._start = self.where.copy()
        if (source := step.whole if isinstance(step, Layer) else object()) not in self._turns:
            self._phase = self._phase - whole.identity_angle / 2
            self._chosen += [whole] if isinstance(whole, Chosen) else []
            if not whole.angles:
                return
            self._turns[source] = self._first_row(whole), []
        first_row, turns = self._turns[source]
        self._may_drop |= bool(step.measured)
        if step.angles:
            offsets = step.rows if isinstance(step, Layer) else np.arange(len(step.angles))
            turns.append(self._run(step, first_row, offsets.tobytes()))

    def _run(self, step: Step, first_row: int, offsets: bytes) -> _Turn:
        before, self._last, zero_rows = self._last, step, step.zero_rows.tobytes()
        if echoes(step, before):
            rows, total = np.arange(len(step.angles)), sum(factor for _, factor in step.passes)
            self._passes.append(_Pass(_NOTHING, (), first_row, offsets, total, zero_rows, rows.tobytes()))
            return _Turn(step, rows, 0, False, self._placed[step.key][0].solution.solver)
        placed, turned = self._placed_for(step)
        solution, wires = placed.solution, tuple(placed.wires.tolist())
        for backwards, factor in step.passes:
            way, last = backwards != turned, self._passes[-1] if self._passes else None
            meets = last is not None and last.program is solution.directions[not way] and last.wires == wires
            meeting = solution.outermost[way].tobytes() if meets else b""
            self._passes.append(_Pass(solution.directions[way], wires, first_row, offsets, factor, zero_rows, meeting))
            if solution.moves_qubits:
                self.where = _on_wires(solution.directions[way].final, placed.wires, len(self.where))[self.where]
        if step.measured:
            ending = solution.outermost[not way]
            idle = np.append(step.zero_rows, ending[step.diagonal_on(step.measured)[ending]])
            self._passes[-1] = self._passes[-1]._replace(zero_rows=idle.tobytes())
        order = solution.orders[step.passes[0][0] != turned]
        return _Turn(step, order, solution.gates * len(step.passes), turned, solution.solver)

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
        angles, phase = self._angles, self._phase
        if (joined := self._joined.get(key := (passes, len(angles)))) is None:
            joined = self._join(passes, len(wires))
            if len(passes) <= _MOST_REMEMBERED_PASSES:
                self._joined[key] = joined
        program, sums = joined
        if self._may_drop:
            phase = phase + zero_with_parameters_of(angles)
        for first, first_factor, second, second_factor in sums:
            angles.append(first_factor * angles[first] + second_factor * angles[second])
        stretch = Stretch(program, np.array(wires, np.int64), angles, phase, self._device.pair_gate)
        uses = [_use_of(source, *entry) for source, entry in self._turns.items()]
        run = Run(stretch, uses, self._start, sums, self._chosen)
        self._begin_run()
        return run

    def _join(self, passes: Sequence[_Pass], size: int) -> tuple[Program, list[Sum]]:
        if not passes:
            return Program.empty(0), []
        embedded = {entry: entry.embedded(size) for entry in set(passes)}
        program, sums = join([embedded[entry] for entry in passes], len(self._angles))
        return self._device.in_native_gates(program), sums

    def _placed_for(self, step: Step, runs: bool = True) -> tuple[_Placed, bool]:
        """A solution that starts where the step's qubits are, and whether it is to run backwards."""
        here = self.where[list(step.wires)]
        # Running it backwards undoes the last frame for free, and cancels errors too.
        may_turn = step.may_turn
        for placed in self._placed.get(step.key, []):
            if placed.solution.moves_qubits and self._goals.of(step).pinned:
                continue
            for turned in (placed.turned, not placed.turned) if may_turn else (False,):
                if placed.ends[turned != step.passes[0][0]] == here.tobytes():
                    placed.turned = may_turn and not turned if runs else placed.turned
                    return placed, turned
        self._keep(step, here, *self._solve(step, here))
        return self._placed_for(step, runs)

    def _solve(self, step: Step, here: Array) -> tuple[_Solution, Array]:
        """A solution and its wires. One that needs no wires but the step's serves wherever those lie alike."""
        goal = self._goals.of(step)
        edges = b"" if self.graph.complete else (self.graph.distances[here[:, None], here] == 1).tobytes()
        surroundings = (step.shape, edges, goal._replace(share=0))
        if surroundings in self._by_surroundings:
            solution, columns = self._by_surroundings[surroundings]
            return solution, here[columns]
        plan = self._race.run(step.paulis, step.groups, here, [self.graph], goal, movable=False)
        solution = self._arranged(step, plan.program, plan.solver, here, plan.sites)
        if len(plan.sites) == len(here):
            self._by_surroundings[surroundings] = solution, positions(plan.sites, here)
        return solution, plan.sites

    def _arranged(self, step: Step, program: Program, solver: str, here: Array, wires: Array) -> _Solution:
        if step.entangling_rows and (passes := self._goals.of(step).mirrored) > 1:
            price = partial(self._race.objective.of_mirrored, paulis=step.paulis, graph=self.graph.induced(wires))
            program = best_arrangement(step, program, positions(here, wires), passes, price)
        back = way_back(program, self.graph.induced(wires)) if step.commutes else program.mirrored()
        return _Solution(program, back, step.paulis, solver)

    def _keep(self, step: Step, here: Array, solution: _Solution, wires: Array) -> None:
        there = _on_wires(solution.program.final, wires, len(self.where))[here] if solution.moves_qubits else here
        known = self._placed.setdefault(step.key, [])
        known[:] = [_Placed(solution, wires, (here.tobytes(), there.tobytes())), *known[:MOST_SEPARATE_SOLVES]]


def _use_of(source: object, first_row: int, turns: list[_Turn]) -> Use:
    if not isinstance(source, Split):
        step, order, gates, turned, solver = turns[0]
        return Use(step, order, gates, first_row, turned, solver)
    ran = {int(turn.step.rows[0]): turn.step.rows[turn.order] for turn in turns[::-1] if isinstance(turn.step, Layer)}
    order = np.concatenate([ran.get(int(rows[0]), rows) for rows in source.layers])
    solver = next((turn.solver for turn in turns if turn.step.entangling_rows), "naive")
    return Use(source.step, order, sum(turn.gates for turn in turns), first_row, source.turned, solver)


def _on_wires(final: Array, wires: Array, size: int) -> Array:
    """A permutation of some wires, as one of them all."""
    whole = np.arange(size)
    whole[wires] = wires[final]
    return whole
