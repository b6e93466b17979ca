"""Follow where each qubit is, as programs that end in permutations run one after another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core import GATE, Graph
from ..items import SweepRun
from ..planning.goals import MOST_SEPARATE_SEARCHES
from ..planning.mirroring import mirroring_choices
from .cache import ChosenOrders, SolutionCache
from .solutions import GroupSolution


@dataclass
class PlacedSolution:
    """A solution on some wires.

    Attributes:
        solution: The solution.
        wires: The wire for each qubit of its programs.
        starts: The wires that the terms' qubits must be on before a forward sweep, and before a backward one, as bytes.
        follows_forward: Whether its last run went forwards and could have been mirrored.
    """

    solution: GroupSolution
    wires: np.ndarray
    starts: tuple[bytes, bytes]
    follows_forward: bool = False


class SolvedSteps(NamedTuple):
    """What one circuit of a series leaves to the next.

    Attributes:
        placed: By the key of each run, the solutions that it has had.
        orders: The orders that have been chosen.
    """

    placed: dict[object, list[PlacedSolution]]
    orders: ChosenOrders


class SynthesisedRun(NamedTuple):
    """A run of sweeps, and the solution that it runs.

    Attributes:
        run: The run.
        solution: The solution, or ``None`` if the run has no terms.
        wires: The wire for each qubit of the solution's programs. None, if the run merges into the one before.
        is_mirrored: Whether each sweep runs in the opposite direction to the one that the run gives.
    """

    run: SweepRun
    solution: GroupSolution | None = None
    wires: tuple[int, ...] = ()
    is_mirrored: bool = False


def solver_of(runs: Sequence[SynthesisedRun]) -> str:
    """Return the name of the solver or the strategy that found the first of some runs that entangles."""
    return next((each.solution.solver for each in runs if each.solution and each.run.terms.entangling_terms), "naive")


class LayoutTracker:
    """Knows the wire that each qubit is on, and the solutions that have run from each arrangement of the qubits.

    Args:
        graph: The edges among the wires. Qubit ``i`` starts on wire ``i``.
        cache: Where to get a solution that has not run yet.

    Attributes:
        graph: As given.
        cache: As given.
        layout: The wire that each qubit is on now. Whoever swaps two qubits updates it in place.
    """

    def __init__(self, graph: Graph, cache: SolutionCache) -> None:
        self.graph, self.layout = graph, np.arange(graph.size)
        self.cache, self._placed = cache, dict[object, list[PlacedSolution]]()

    @property
    def solved(self) -> SolvedSteps:
        """The solutions so far."""
        return SolvedSteps(self._placed, self.cache.orders)

    def adopt(self, earlier: SolvedSteps) -> None:
        """Take over the solutions of another circuit on the same wires, as far as they lie on our graph's edges."""

        def fits(placed: PlacedSolution) -> bool:
            pairs = np.concatenate([placed.wires[program.ops[:, :GATE]] for program in placed.solution.programs])
            return self.graph.complete or bool((self.graph.distances[*pairs.T] <= 1).all())

        for key, some in earlier.placed.items():
            self._placed[key] = [replace(placed, follows_forward=False) for placed in some if fits(placed)]

    def copy(self) -> "LayoutTracker":
        """Return a tracker in the same state, on which runs can be tried without moving our qubits."""
        other = LayoutTracker(self.graph, self.cache)
        other.layout, other._placed = (
            self.layout.copy(),
            {key: [*map(replace, some)] for key, some in self._placed.items()},
        )
        return other

    def advance_all(self, runs: Sequence[SweepRun], before: SweepRun | None) -> list[SynthesisedRun]:
        """Call :meth:`advance` for each of some consecutive runs."""
        synthesised = []
        for run in runs:
            synthesised.append(self.advance(run, before))
            before = run if run.terms.angles else before
        return synthesised

    def advance(self, run: SweepRun, before: SweepRun | None) -> SynthesisedRun:
        """Find the solution for a run, and move the qubits as its sweeps do.

        Args:
            run: The next run of the circuit.
            before: The run with any terms that comes directly before it, if there is one.
        """
        if not run.terms.angles:
            return SynthesisedRun(run)
        if run.merges_into(before):
            return SynthesisedRun(run, self._placed[run.key][0].solution)
        placed, is_mirrored = self.find(run)
        placed.follows_forward = True in mirroring_choices(run, False) and not is_mirrored
        return self.follow(SynthesisedRun(run, placed.solution, tuple(placed.wires.tolist()), is_mirrored))

    def follow(self, synthesised: SynthesisedRun) -> SynthesisedRun:
        """Move the qubits as a run does whose solution is known, and return that run."""
        run, solution, wires, is_mirrored = synthesised
        if solution is not None and solution.moves_qubits:
            for sweep in run.sweeps:
                self.layout = self._after(solution, np.array(wires), sweep.backwards != is_mirrored)[self.layout]
        return synthesised

    def find(self, run: SweepRun) -> tuple[PlacedSolution, bool]:
        """Return a solution that starts where a run's qubits are now, and whether the run must be mirrored for that."""
        here = self.layout[list(run.wires)]
        for placed in self._placed.get(run.key, []):
            is_allowed = run.goal.may_reverse or not (placed.solution.moves_qubits and run.goal.pinned)
            for is_mirrored in mirroring_choices(run, placed.follows_forward) if is_allowed else ():
                if placed.starts[is_mirrored != run.sweeps[0].backwards] == here.tobytes():
                    return placed, is_mirrored
        self.remember(run, *self.cache.solve(run, here, self.graph))
        return self.find(run)

    def remember(self, run: SweepRun, solution: GroupSolution, wires: np.ndarray) -> None:
        """Keep a solution on some wires, whose forward sweep starts where a run's qubits are now."""
        here = self.layout[list(run.wires)]
        there = self._after(solution, wires, False)[here] if solution.moves_qubits else here
        placed = PlacedSolution(solution, wires, (here.tobytes(), there.tobytes()))
        self._placed[run.key] = [placed, *self._placed.get(run.key, [])[:MOST_SEPARATE_SEARCHES]]

    def _after(self, solution: GroupSolution, wires: np.ndarray, backwards: bool) -> np.ndarray:
        """Where one sweep takes the qubit on each wire of the graph."""
        permutation = np.arange(self.graph.size)
        permutation[wires] = wires[solution.programs[backwards].final]
        return permutation
