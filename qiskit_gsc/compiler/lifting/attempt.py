"""Try to lift the ordinary gates of a circuit."""

from collections.abc import Sequence
from typing import NamedTuple

from ...core import LayoutPolicy
from ...devices.device import largest_part
from ...formulas import Formula
from ..approach import Version
from ..context import Context
from ..items import Item, couples
from ..reading.operations import opaque_operations
from ..reading.source import Source
from .lifter import Lifter
from .opening import require_few
from .operations import UnliftedError
from .screening import seldom_turns_back
from .skeleton import NEVER_UNDONE

# Beside evolutions, lifting means compiling twice. That is not worth it for fewer gates than this share of theirs.
_LEAST_SHARE = 0.1


class LiftingAttempt(NamedTuple):
    """What came of trying to lift a circuit's ordinary gates. The default is that nothing was tried.

    Attributes:
        version: The circuit with those gates as formulas, or ``None``.
        reason: What to report if the result does not have them lifted.
    """

    version: Version | None = None
    reason: str | None = None


def lift_other_gates(
    source: Source, items: Sequence[Item], context: Context, layout: LayoutPolicy | None
) -> LiftingAttempt:
    """Rewrite a circuit's ordinary gates as formulas with exactly the same unitary, if that could gain anything.

    Args:
        source: The circuit.
        items: The circuit with its evolutions as formulas. If there are none, its gates are read only for as long as
            there is hope of lifting them.
        context: The options and the device.
        layout: With ``free_final``, swaps may become a relabelling. If it is ``None``, nothing is tried.
    """
    circuit, device = source.circuit, context.device
    if layout is None or (items and not any(couples(item) for item in items if not isinstance(item, Formula))):
        return LiftingAttempt()
    lifter = Lifter(context.opaque_names, context.negligible_infidelity)
    try:
        require_few(len(circuit), "gates")
        if circuit.num_qubits > len(largest_part(device.graph_for(circuit.num_qubits))):
            raise UnliftedError("it is wider than any connected part of the device")
        if not items and seldom_turns_back(circuit):
            raise UnliftedError(NEVER_UNDONE)
        version = lifter.lift(items or opaque_operations(circuit), circuit.num_qubits, layout.free_final)
        if items and version.lifted_gates < _LEAST_SHARE * source.survey.ladder_gates:
            raise UnliftedError(f"they have under {_LEAST_SHARE:.0%} of the evolutions' two-qubit gates")
    except UnliftedError as reason:
        return LiftingAttempt(None, str(reason))
    return LiftingAttempt(version, "that would gain nothing")
