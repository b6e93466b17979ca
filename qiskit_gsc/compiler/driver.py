"""The driver: one compilation, stage by stage. Every entry point calls it."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from ..core import LayoutPolicy
from .approach import Approach, Version
from .assembly.candidate import Candidate, assemble
from .context import Context
from .garbage import fewer_collections
from .lifting.attempt import lift_other_gates
from .planning.evolutions import plan_formulas
from .planning.sweeps import plan_sweeps
from .reading.reader import read
from .reading.source import Source
from .reduction import reduce
from .report import Report
from .selection.selectors import Selection, Selector, select_without_baseline
from .synthesis.cache import SolutionCache
from .synthesis.tracker import SolvedSteps
from .synthesis.walk import synthesise


@fewer_collections()
def run_stages(
    source: Source,
    context: Context,
    report: Report,
    approaches: Callable[[Version], Iterable[Approach]],
    select: Selector = select_without_baseline,
    lifting: LayoutPolicy | None = None,
    earlier: SolvedSteps | None = None,
) -> Selection:
    """Compile a circuit.

    Args:
        source: The circuit, which is not changed.
        context: The options and the device.
        report: Where to write what became of each gate.
        approaches: Gives the ways in which the entry point lets a circuit be laid out, the likeliest to win first.
        select: Chooses the result. It asks for lifting, and for each candidate, only if it needs them.
        lifting: The freedom with the layout that lifting may count on, or ``None`` to lift nothing.
        earlier: In a series, the solutions of the circuit before.

    Returns:
        The candidate that was selected; or none, if the circuit is left to Qiskit.
    """
    reading = read(source, context)  # 1. Read
    reading = reduce(reading, context)  # 2. Reduce
    plan = plan_formulas(reading, context)  # 3. Plan a formula for each evolution,
    lift = partial(lift_other_gates, source, plan.items, context, lifting)  # and for the other gates,
    orders = earlier.orders if earlier else {}  # The first candidate fixes the order of repeated terms for all.

    def candidates(version: Version, context: Context) -> Iterator[Candidate]:
        for approach in approaches(version):
            runs = plan_sweeps(approach.version.items, approach.layout, approach.graph, context)  # and all sweeps
            programs = synthesise(runs, approach, context, SolutionCache(context, orders), earlier)  # 4. Synthesise
            yield assemble(programs, plan, approach, context)  # 5. Assemble

    selection = select(plan, context, lift, candidates)  # 6. Select
    report.record(plan, selection, context)
    return selection
