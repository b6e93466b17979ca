"""Compile steps one after another on the same wires, solving each only once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...core.graph import Graph
from ...core.supports import positions
from ...devices.device import Device
from ...formulas.angles import Angle, known_values, zero_with_parameters_of
from ...formulas.choice.recipe import SweepCosts
from ...formulas.choice.target import Chosen
from ...formulas.term_group import Step
from ...programs.gates import BoundProgram
from ...programs.joining import AngleSum, ProgramSweep, join, outermost, way_back
from ...programs.program import Program
from ..items import Run, Use
from ..planning.goals import MOST_SEPARATE_SOLVES, Goals, echoes
from ..planning.outer_terms import best_arrangement
from ..planning.sweeps import Layer, Split
from ..portfolio.search import Race

# A stretch of so few sweeps is likely to recur, and is remembered.
_MOST_REMEMBERED_SWEEPS = 16
_NOTHING = Program.empty(0)


@dataclass(eq=False)
class _GroupSolution:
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
        """The terms that could be the first, in either direction."""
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

    solution: _GroupSolution
    wires: Array
    ends: tuple[bytes, bytes]
    #: Whether it ran forwards last, so that it had best run backwards next.
    turned: bool = False


class _PlacedSweep(NamedTuple):
    """A :class:`Pass` on some wires that can be hashed. Its terms are a first one plus some offsets."""

    program: Program
    wires: tuple[int, ...]
    first_term: int
    offsets: bytes
    factor: float
    zero_terms: bytes
    meeting: bytes

    def embedded(self, size: int) -> ProgramSweep:
        offsets = np.frombuffer(self.offsets, np.int64)
        factors = np.full(len(offsets), self.factor)
        factors[np.frombuffer(self.zero_terms, np.int64)] = 0
        program = self.program.embedded(size, np.array(self.wires, np.int64), np.arange(len(offsets)))
        return ProgramSweep(program, self.first_term + offsets, factors, np.frombuffer(self.meeting, np.int64))


class _PlacedStep(NamedTuple):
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
        self._by_surroundings: dict[object, tuple[_GroupSolution, Array]] = {}
        self._joined: dict[object, tuple[Program, list[AngleSum]]] = {}
        self._begin_run()

    def _begin_run(self) -> None:
        self._sweeps: list[_PlacedSweep] = []
        self._turns: dict[object, tuple[int, list[_PlacedStep]]] = {}
        self._chosen: list[Chosen] = []
        self._last: Step | None = None
        self._may_drop = False
        self._angles: list[Angle] = []
        self._first_terms: dict[object, int] = {}
        self._phase: Angle = 0.0
        self._start = self.where

    def place(self, step: Step, chip: Graph, layouts: Sequence[Array], movable: bool) -> Array:
        """Solve the first step for the best of several layouts on a chip, and go on with that one.

        Returns:
            The qubit of the device for each wire. If ``movable``, that may be a shuffle of a layout.
        """
        graphs, here = [chip.induced(qubits) for qubits in layouts], np.array(step.wires)
        plan = self._race.run(step.paulis, step.groups, here, graphs, self._goals.of(step), movable)
        self.graph, wires = graphs[plan.graph].induced(plan.start), np.argsort(plan.start)[plan.physical_qubits]
        self._keep(step, here, self._arranged(step, plan.program, plan.solver, here, wires), wires)
        return np.asarray(layouts[plan.graph][plan.start])

    def solution_of(self, step: Step) -> _GroupSolution:
        """The one that a step would run from where its qubits are."""
        return self._placed_for(step, runs=False)[0].solution

    def cost_of(self, step: Step) -> SweepCosts:
        """The costs of sweeps over that solution."""
        placed, objective = self._placed_for(step, runs=False)[0], self._race.objective
        if not step.entangling_terms:
            return SweepCosts(0, 0, 0)
        program, graph = placed.solution.program, self.graph.induced(placed.wires)
        one = objective.of_program(program, graph).value
        if step.commutes:
            return SweepCosts(one, 2 * one, 2 * one)
        two, four = (objective.of_mirrored(program, step.paulis, graph, sweeps).value for sweeps in (2, 4))
        return SweepCosts(one, two, max(four - two, 0))

    def add(self, step: Step) -> None:
        """Append all sweeps of a step."""
        whole = step.whole.step if isinstance(step, Layer) else step
        if not self._turns:
            self._start = self.where.copy()
        if (source := step.whole if isinstance(step, Layer) else object()) not in self._turns:
            self._phase = self._phase - whole.identity_angle / 2
            self._chosen += [whole] if isinstance(whole, Chosen) else []
            if not whole.angles:
                return
            self._turns[source] = self._first_term(whole), []
        first_term, turns = self._turns[source]
        self._may_drop |= bool(step.measured)
        if step.angles:
            offsets = step.terms if isinstance(step, Layer) else np.arange(len(step.angles))
            turns.append(self._run(step, first_term, offsets.tobytes()))

    def _run(self, step: Step, first_term: int, offsets: bytes) -> _PlacedStep:
        before, self._last, zero_terms = self._last, step, step.zero_terms.tobytes()
        if echoes(step, before):
            terms, total = np.arange(len(step.angles)), sum(factor for _, factor in step.sweeps)
            self._sweeps.append(_PlacedSweep(_NOTHING, (), first_term, offsets, total, zero_terms, terms.tobytes()))
            return _PlacedStep(step, terms, 0, False, self._placed[step.key][0].solution.solver)
        placed, turned = self._placed_for(step)
        solution, wires = placed.solution, tuple(placed.wires.tolist())
        for backwards, factor in step.sweeps:
            way, last = backwards != turned, self._sweeps[-1] if self._sweeps else None
            meets = last is not None and last.program is solution.directions[not way] and last.wires == wires
            meeting = solution.outermost[way].tobytes() if meets else b""
            self._sweeps.append(
                _PlacedSweep(solution.directions[way], wires, first_term, offsets, factor, zero_terms, meeting)
            )
            if solution.moves_qubits:
                self.where = _on_wires(solution.directions[way].final, placed.wires, len(self.where))[self.where]
        if step.measured:
            ending = solution.outermost[not way]
            idle = np.append(step.zero_terms, ending[step.diagonal_on(step.measured)[ending]])
            self._sweeps[-1] = self._sweeps[-1]._replace(zero_terms=idle.tobytes())
        order = solution.orders[step.sweeps[0][0] != turned]
        return _PlacedStep(step, order, solution.gates * len(step.sweeps), turned, solution.solver)

    def _first_term(self, step: Step) -> int:
        """Steps of equal angles share their terms, so that rotations which meet can merge."""
        # Qiskit cannot hash every expression, so those are only compared.
        first = self._first_terms.get(key := (step.key, known_values(step.angles).tobytes()))
        if first is None or self._angles[first : first + len(step.angles)] != step.angles:
            first = self._first_terms[key] = len(self._angles)
            self._angles += step.angles
        return first

    def flush(self) -> Run:
        """The steps since the last flush."""
        wires = sorted(set().union(*{entry.wires for entry in self._sweeps}))
        index = {wire: qubit for qubit, wire in enumerate(wires)}
        renamed = {on: tuple(index[wire] for wire in on) for on in {entry.wires for entry in self._sweeps}}
        sweeps = tuple(entry._replace(wires=renamed[entry.wires]) for entry in self._sweeps)
        angles, phase = self._angles, self._phase
        if (joined := self._joined.get(key := (sweeps, len(angles)))) is None:
            joined = self._join(sweeps, len(wires))
            if len(sweeps) <= _MOST_REMEMBERED_SWEEPS:
                self._joined[key] = joined
        program, sums = joined
        if self._may_drop:
            phase = phase + zero_with_parameters_of(angles)
        for first, first_factor, second, second_factor in sums:
            angles.append(first_factor * angles[first] + second_factor * angles[second])
        bound_program = BoundProgram(program, np.array(wires, np.int64), angles, phase, self._device.pair_gate)
        uses = [_use_of(source, *entry) for source, entry in self._turns.items()]
        run = Run(bound_program, uses, self._start, sums, self._chosen)
        self._begin_run()
        return run

    def _join(self, sweeps: Sequence[_PlacedSweep], size: int) -> tuple[Program, list[AngleSum]]:
        if not sweeps:
            return Program.empty(0), []
        embedded = {entry: entry.embedded(size) for entry in set(sweeps)}
        program, sums = join([embedded[entry] for entry in sweeps], len(self._angles))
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
                if placed.ends[turned != step.sweeps[0][0]] == here.tobytes():
                    placed.turned = may_turn and not turned if runs else placed.turned
                    return placed, turned
        self._keep(step, here, *self._solve(step, here))
        return self._placed_for(step, runs)

    def _solve(self, step: Step, here: Array) -> tuple[_GroupSolution, Array]:
        """A solution and its wires. One that needs no wires but the step's serves wherever those lie alike."""
        goal = self._goals.of(step)
        edges = b"" if self.graph.complete else (self.graph.distances[here[:, None], here] == 1).tobytes()
        surroundings = (step.shape, edges, goal._replace(share=0))
        if surroundings in self._by_surroundings:
            solution, columns = self._by_surroundings[surroundings]
            return solution, here[columns]
        plan = self._race.run(step.paulis, step.groups, here, [self.graph], goal, movable=False)
        solution = self._arranged(step, plan.program, plan.solver, here, plan.physical_qubits)
        if len(plan.physical_qubits) == len(here):
            self._by_surroundings[surroundings] = solution, positions(plan.physical_qubits, here)
        return solution, plan.physical_qubits

    def _arranged(self, step: Step, program: Program, solver: str, here: Array, wires: Array) -> _GroupSolution:
        if step.entangling_terms and (sweeps := self._goals.of(step).mirrored) > 1:
            cost = partial(self._race.objective.of_mirrored, paulis=step.paulis, graph=self.graph.induced(wires))
            program = best_arrangement(step, program, positions(here, wires), sweeps, cost)
        back = way_back(program, self.graph.induced(wires)) if step.commutes else program.mirrored()
        return _GroupSolution(program, back, step.paulis, solver)

    def _keep(self, step: Step, here: Array, solution: _GroupSolution, wires: Array) -> None:
        there = _on_wires(solution.program.final, wires, len(self.where))[here] if solution.moves_qubits else here
        known = self._placed.setdefault(step.key, [])
        known[:] = [_Placed(solution, wires, (here.tobytes(), there.tobytes())), *known[:MOST_SEPARATE_SOLVES]]


def _use_of(source: object, first_term: int, turns: list[_PlacedStep]) -> Use:
    if not isinstance(source, Split):
        step, order, gates, turned, solver = turns[0]
        return Use(step, order, gates, first_term, turned, solver)
    ran = {int(turn.step.terms[0]): turn.step.terms[turn.order] for turn in turns[::-1] if isinstance(turn.step, Layer)}
    order = np.concatenate([ran.get(int(terms[0]), terms) for terms in source.layers])
    solver = next((turn.solver for turn in turns if turn.step.entangling_terms), "naive")
    return Use(source.step, order, sum(turn.gates for turn in turns), first_term, source.turned, solver)


def _on_wires(final: Array, wires: Array, size: int) -> Array:
    """A permutation of some wires, as one of them all."""
    whole = np.arange(size)
    whole[wires] = wires[final]
    return whole
