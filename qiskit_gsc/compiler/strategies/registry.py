"""The strategies of the portfolio. To add one, write it in a file of its own and give it a line in ``STRATEGIES``."""

from collections.abc import Sequence

from ...formulas import TermGroup
from ...solvers.base import Solver
from ...solvers.registry import named_solver
from . import (
    blocks,
    blocks_then_frames,
    clusters,
    fermionic_swaps,
    fourier,
    frame_restarts,
    gathering,
    parity_transport,
    single_frame,
    swap_network,
)
from .protocol import Configuration, Problem, Role, Strategy

#: Constructions are tried in this order, and searches of one priority start in it.
STRATEGIES = [
    Strategy(fourier.configurations, Role.CONSTRUCTION, fourier.shapes),
    Strategy(parity_transport.configurations, Role.CONSTRUCTION, parity_transport.shapes),
    Strategy(fermionic_swaps.configurations, Role.CONSTRUCTION, fermionic_swaps.shapes),
    Strategy(swap_network.configurations, Role.CONSTRUCTION, swap_network.shapes),
    Strategy(blocks.configurations),
    Strategy(blocks_then_frames.configurations),
    Strategy(single_frame.configurations, Role.SEARCH, single_frame.shapes),
    Strategy(gathering.configurations),
    Strategy(clusters.configurations),
    Strategy(frame_restarts.configurations, Role.RESTARTS),
]
_FEWEST_QUBITS_TO_CONSTRUCT = 4


def configurations_for(problem: Problem, solver: str | Solver, role: Role) -> Sequence[Configuration]:
    """Return the configurations of one role that are worth running on a problem, the likeliest to win first.

    Args:
        problem: The problem.
        solver: The option of that name. Any but ``"auto"`` replaces the portfolio by one search with that solver.
        role: The role.
    """
    if solver != "auto":
        return [single_frame.with_solver(problem.task, named_solver(solver))] if role is Role.SEARCH else []
    offered, graph = (
        (strategy.configurations(problem) for strategy in STRATEGIES if strategy.role is role),
        problem.task.graph,
    )
    if role is Role.CONSTRUCTION:
        return [] if graph.size < _FEWEST_QUBITS_TO_CONSTRUCT or graph.parts.any() else next(filter(None, offered), [])
    return sorted((each for some in offered for each in some), key=lambda each: each.priority)


def useful_shapes(terms: TermGroup) -> Sequence[str]:
    """Return the shapes of layout that the first strategy to need any for some terms asks for."""
    return next(filter(None, (strategy.shapes(terms) for strategy in STRATEGIES if strategy.shapes)), [])
