"""The expected faults of a finished circuit, from the time at which each of its operations runs."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain

from qiskit.circuit import QuantumCircuit

from .calibration import ANYWHERE, Calibration


def expected_faults(circuit: QuantumCircuit, calibration: Calibration, observed: Sequence[int] | None = None) -> float:
    """Return the faults that are expected in one shot of a circuit whose wire ``i`` is physical qubit ``i``.

    They are the errors of all operations, plus the decay of each qubit while it is idle. Operations run as late as they
    can, and a qubit does not decay before its first. Nor does it after its last, unless no qubit ends in a
    measurement, so that any may yet be read. Each body of control flow counts once.

    Args:
        circuit: The circuit.
        calibration: The device's noise.
        observed: If nothing else is read, the qubits that will be measured after it, as they were before its layout.
            Their readout then counts. Nothing does that befalls another qubit after it last meets any.
    """
    width, figures = circuit.num_qubits, cache(calibration.figures)
    operations = _backwards(circuit, range(width))
    if observed:
        ends = range(width) if circuit.layout is None else circuit.layout.final_index_layout()
        operations = chain([("measure", (ends[qubit],)) for qubit in observed], operations)
    # Times are measured back from the end.
    faults, free, busy, first, last = 0.0, [0.0] * width, [0.0] * width, [0.0] * width, dict[int, float]()
    is_read = observed is not None
    for name, qubits in operations:
        if name is None:
            start = max([free[qubit] for qubit in qubits])
            for qubit in qubits:
                free[qubit] = start
            continue
        if qubits[0] not in last and len(qubits) == 1:
            is_read |= (measures := name.startswith("measure"))
            if observed is not None and not measures:
                continue
        error, duration = figures(name, qubits)
        start = (free[qubits[0]] if len(qubits) == 1 else max([free[qubit] for qubit in qubits])) + duration
        faults += error
        for qubit in qubits:
            free[qubit] = first[qubit] = start
            busy[qubit] += duration
            if qubit not in last:
                last[qubit] = start - duration
    for qubit, time in last.items() if is_read else ():
        first[qubit] -= time
    decay = calibration.decay.tolist()
    decay += decay[ANYWHERE:] * (width - len(decay))
    return faults + sum(rate * (start - work) for rate, start, work in zip(decay, first, busy))


def _backwards(circuit: QuantumCircuit, qubits: Sequence[int]) -> Iterator[tuple[str | None, tuple[int, ...]]]:
    """The name and the qubits of each operation, the last first. A directive has no name."""
    qubit_of = dict(zip(circuit.qubits, qubits)).__getitem__
    for gate in reversed(circuit.data):
        on = tuple(map(qubit_of, gate.qubits))
        if gate.is_control_flow():
            for block in gate.operation.blocks:
                yield from _backwards(block, on)
        elif on:
            yield None if gate.is_directive() else gate.name, on
