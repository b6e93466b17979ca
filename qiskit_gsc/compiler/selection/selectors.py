"""Choose the result of a compilation: with its ordinary gates lifted, with only its evolutions compiled, or neither."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

from ..approach import Version
from ..assembly.candidate import Candidate
from ..context import Context
from ..lifting.attempt import LiftingAttempt
from ..planning.evolutions import Plan
from .laid_out import is_on_edges


class Selection(NamedTuple):
    """The result of the Select stage.

    Attributes:
        winner: The candidate to return, or ``None`` to leave the circuit to Qiskit.
        finished: What a trial run of Qiskit's remaining stages made of that, if there was one.
        is_baseline: Whether there is no winner because Qiskit does better, and not for want of anything to compile.
        why_not_lifted: What to report if lifting was tried, and the winner is not lifted.
        rejected: Where Qiskit does better, our first candidate.
        faults: The expected faults of the finished circuit, if a comparison has needed them.
    """

    winner: Candidate | None
    finished: QuantumCircuit | None = None
    is_baseline: bool = False
    why_not_lifted: str | None = None
    rejected: Candidate | None = None
    faults: float | None = None


#: Makes the candidates for a version of the circuit, one at a time as they are asked for. There is at least one.
Candidates = Callable[[Version, Context], Iterator[Candidate]]
#: Selects, given the planned circuit, the context, a function that lifts the other gates, and one for the candidates.
Selector = Callable[[Plan, Context, Callable[[], LiftingAttempt], Candidates], Selection]


def select_without_baseline(
    plan: Plan, context: Context, lift: Callable[[], LiftingAttempt], candidates: Candidates
) -> Selection:
    """The :data:`Selector` for where Qiskit's own result cannot be tried. It takes a version's first candidate.

    The lifted version is kept if it has fewer two-qubit gates than were given, or if those were not yet routed.
    """
    (lifted, reason), circuit = lift(), plan.source.circuit
    if lifted is not None:
        candidate = next(candidates(lifted, context))
        gates = sum(each.gates for each in candidate.formulas if each.formula.terms.origins[:, 0].max() < 0)
        if gates < lifted.lifted_gates or not is_on_edges(circuit, context.device.graph_for(circuit.num_qubits)):
            return Selection(candidate)
    return Selection(next(candidates(Version(plan.items), context)) if plan.evolutions else None, why_not_lifted=reason)
