"""Compile steps one after another on the same wires, solving each only once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..core.graph import Graph
from ..devices.device import Device
from ..formulas.step import Angle, Step
from ..kernels.jit import Array
from ..programs.gates import Stretch
from ..programs.program import Program, concatenate
from ..programs.simplify import simplify
from .race import Goal, Plan, Race

# A step that recurs more often is solved to leave the qubits in place, unless it can be mirrored.
_MOST_SEPARATE_SOLVES = 3


@dataclass
class _Solved:
    program: Program
    begin: Array
    end: Array


class Sequencer:
    """Follows where each qubit is, and gathers the programs of consecutive steps.

    Attributes:
        graph: The edges among the wires. Qubit ``i`` starts on wire ``i``.
        where: The wire that each qubit is on now.
        solver: The solver that won the largest step.
    """

    def __init__(self, race: Race, device: Device, graph: Graph, steps: Sequence[Step], permute: bool) -> None:
        """Take every step that is to come, so as to know which recur."""
        self.graph, self.where, self.solver = graph, np.arange(graph.size), "naive"
        self._race, self._device, self._permute, self._largest = race, device, permute, 0
        entangling = [step for step in steps if step.entangling_rows]
        self._repeats = Counter(step.key for step in entangling)
        self._total_rows = sum({step.key: step.entangling_rows for step in entangling}.values())
        self._solved: dict[object, list[_Solved]] = {}
        self._programs: list[Program] = []
        self._angles: list[Angle] = []
        self._offsets: dict[object, int] = {}
        self._phase: Angle = 0.0

    def goal(self, step: Step) -> Goal:
        """What is asked of a step's program."""
        backwards = [flag for flag, _ in step.passes]
        alternates = all(a != b for a, b in pairwise(backwards))
        closed = not alternates or len(backwards) % 2 == 1
        repeats, alone = self._repeats[step.key], len(self._repeats) == 1
        mirrors = alone and step.reversible and len(backwards) == 1
        recurs = repeats > _MOST_SEPARATE_SOLVES and not mirrors
        pinned = closed and (not self._permute or not alternates or recurs)
        return Goal(closed, pinned, step.entangling_rows / max(self._total_rows, 1))

    def place(self, step: Step, chip: Graph, placements: Sequence[Array], movable: bool) -> Array:
        """Solve the first step for the best of several placements on a chip, and go on with that one.

        Returns:
            The site of the device for each wire. If ``movable``, that may be a shuffle of a placement.
        """
        self.where = np.arange(len(placements[0]))
        graphs = [chip.induced(sites) for sites in placements]
        paulis = step.widened(np.array(step.wires), len(self.where))
        plan = self._race.run(paulis, step.groups, graphs, self.goal(step), movable)
        self.graph = graphs[plan.graph].induced(plan.start)
        rows = np.arange(len(paulis))
        self._keep(step, replace(plan, program=plan.program.embedded(len(self.where), np.argsort(plan.start), rows)))
        return np.asarray(placements[plan.graph][plan.start])

    def add(self, step: Step) -> None:
        """Append all passes of a step."""
        self._phase = self._phase - step.identity_angle / 2
        if not step.angles:
            return
        program = self._program_for(step)
        offset = self._offsets.setdefault((step.key, *step.angles), len(self._angles))
        if offset == len(self._angles):
            self._angles += step.angles
        size = self.graph.size
        forwards = program.embedded(size, np.arange(size), offset + np.arange(len(step.angles)))
        directions = (forwards, forwards.mirrored())
        for backwards, factor in step.passes:
            self._programs.append(directions[backwards].scaled(factor))
            self.where = directions[backwards].final[self.where]

    def flush(self) -> Stretch:
        """The steps since the last flush."""
        program = Program.empty(0)
        if self._programs:
            program = self._device.in_native_gates(simplify(concatenate(self._programs)))
        stretch = Stretch(program, self._angles, self._phase)
        self._programs, self._angles, self._offsets, self._phase = [], [], {}, 0.0
        return stretch

    def _program_for(self, step: Step) -> Program:
        here = self.where[list(step.wires)]
        for solved in self._solved.get(step.key, []):
            if step.reversible and len(step.passes) % 2 and np.array_equal(here, solved.end):
                # Running it backwards undoes the last frame for free, and cancels errors too.
                solved.program, solved.begin, solved.end = solved.program.mirrored(), solved.end, solved.begin
            if np.array_equal(here, solved.begin):
                return solved.program
        paulis = step.widened(here, self.graph.size)
        self._keep(step, self._race.run(paulis, step.groups, [self.graph], self.goal(step), movable=False))
        return self._solved[step.key][0].program

    def _keep(self, step: Step, plan: Plan) -> None:
        here = self.where[list(step.wires)]
        known = self._solved.setdefault(step.key, [])
        known[:] = [_Solved(plan.program, here, plan.program.final[here]), *known[:_MOST_SEPARATE_SOLVES]]
        if step.entangling_rows > self._largest:
            self._largest, self.solver = step.entangling_rows, plan.solver
