"""Move the last Cliffords of a circuit out of it, and into its observables."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from .observables import Observables
from .operations import Marker, Reducible, Unitary, all_paulis_on, is_fence, wires_in_use
from .verification import verify_absorption

# Counting the groups takes time in the square of the terms. This many terms may be counted in all, and more seldom pay.
_MOST_COUNTED_TERMS, _FEWEST_COUNTS = 20_000, 4


def with_cliffords_absorbed(
    operations: Sequence[Reducible], observables: Observables, most_groups: int, verifies: bool = False
) -> tuple[list[Reducible], Observables]:
    """Take entangling Cliffords off the end of a circuit, for as long as the observables stay cheap to measure.

    Args:
        operations: The circuit.
        observables: What is read at its end.
        most_groups: The most groups of measurements that those may come to need. They never need more qubits.
        verifies: Whether to check the result.

    Returns:
        The rest of the circuit, and observables that have the same values after that.
    """
    most_wires, counts = len(observables.wires), max(_MOST_COUNTED_TERMS // len(observables.paulis), _FEWEST_COUNTS)

    def is_cheap(changed: Observables) -> bool:
        nonlocal counts
        counts -= 1
        return len(changed.wires) <= most_wires and counts >= 0 and changed.measurement_groups() <= most_groups

    # The groups may grow on the way and fall again, so all gates at once are tried first.
    taken, changed = _last_cliffords(operations, observables, lambda _: True)
    if taken and not is_cheap(changed):
        taken, changed = _last_cliffords(operations, observables, is_cheap)
    if verifies:
        verify_absorption(operations, taken, observables, changed)
    return [each for index, each in enumerate(operations) if index not in taken], changed


def _last_cliffords(
    operations: Sequence[Reducible], observables: Observables, may_become: Callable[[Observables], bool]
) -> tuple[dict[int, Unitary], Observables]:
    """The gates, by their indices, that commute to the end and can be absorbed; and the observables that result."""
    # For each wire: the Paulis of the operations that stay; and one-qubit gates that go only if one before them does.
    staying, waiting = defaultdict[int, set[int]](set), defaultdict[int, dict[int, Unitary]](dict)
    taken, open_wires = dict[int, Unitary](), wires_in_use(operations)
    for index in range(len(operations))[::-1]:
        if is_fence(gate := operations[index]):
            continue
        axes = all_paulis_on(gate.wires) if isinstance(gate, Marker) else gate.axes
        factors = {factor for axis in axes for factor in zip(axis.paulis, axis.wires)}
        if isinstance(gate, Unitary) and gate.clifford and all(staying[wire] <= {code} for code, wire in factors):
            if len(gate.wires) == 1:
                waiting[gate.wires[0]][index] = gate
                continue
            gates, changed = {**waiting[gate.wires[0]], **waiting[gate.wires[1]], index: gate}, observables
            for each in gates.values():
                changed = changed.before(each.clifford or (), each.wires)
            if may_become(changed):
                taken, observables = taken | gates, changed
                del waiting[gate.wires[0]], waiting[gate.wires[1]]
                continue
        for code, wire in factors:
            staying[wire].add(code)
            if len(staying[wire]) > 1:
                open_wires.discard(wire)
        if not open_wires:
            break
    return taken, observables
