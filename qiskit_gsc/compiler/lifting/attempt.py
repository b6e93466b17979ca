"""Try to lift the ordinary gates of a circuit, and report why not."""

from collections.abc import Sequence

from ...devices.device import largest_part
from ...formulas.term_group import Step
from ..items import Compiled, Item, couples
from ..reading.sources import Reader
from ..selection.laid_out import is_on_edges
from .lifter import Lifted, Lifter
from .opening import require_few
from .operations import UnliftedError
from .screening import seldom_turns_back
from .skeleton import NEVER_UNDONE

# Beside evolutions, lifting means compiling twice. That is not worth it for fewer gates than this share of theirs.
_LEAST_SHARE = 0.1


def try_lifting(reader: Reader, items: Sequence[Item], permutes: bool) -> Lifted | None:
    """Some items of a reader's, lifted; or with none, its whole circuit, which is read only while there is hope."""
    circuit, device = reader.circuit, reader.device
    if items and not any(couples(item) for item in items if not isinstance(item, Step)):
        return None
    lifter = Lifter(reader.opaque, reader.infidelity, keeps_signs=device.pair_gate is not None)
    try:
        require_few(len(circuit), "gates")
        if circuit.num_qubits > len(largest_part(device.graph_for(circuit.num_qubits))):
            raise UnliftedError("it is wider than any connected part of the device")
        if not items and seldom_turns_back(circuit):
            raise UnliftedError(NEVER_UNDONE)
        lifted = lifter.lift(items or reader.stops(), circuit.num_qubits, permutes)
        if items and lifted.ladder_gates < _LEAST_SHARE * reader.survey.ladder_gates:
            raise UnliftedError(f"they have under {_LEAST_SHARE:.0%} of the evolutions' two-qubit gates")
    except UnliftedError as reason:
        reader.report.leave_ordinary_gates(str(reason))
        return None
    reader.report.leave_ordinary_gates("that would gain nothing")  # until it is seen to
    return lifted


def is_worth_keeping(lifted: Lifted, compiled: Compiled, reader: Reader) -> bool:
    """For where stock Qiskit cannot be tried: whether it has fewer gates than were given, or those lacked routing."""
    uses = (use for run in compiled.runs for use in run.uses if use.step.places[:, 0].max(initial=-1) < 0)
    is_shorter = sum(use.gates for use in uses) < lifted.ladder_gates
    return is_shorter or not is_on_edges(reader.circuit, reader.device.graph_for(reader.circuit.num_qubits))
