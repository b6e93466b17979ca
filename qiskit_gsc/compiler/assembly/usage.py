"""What an assembled circuit asks of each wire, which is all that its expected faults depend on."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...core import GATE, A, B, integers
from ...devices.calibration import ResourceUsage
from ...programs import start_times
from ..items import ControlFlowBlock
from ..synthesis.swaps import Swap
from .segments import JoinedSegment
from .writing import AssembledItem

# Kinds of job. One that only makes its two wires wait for each other is a part of a barrier.
_BARRIER, _ONE_QUBIT_GATE, _GATE, _READOUT = range(4)
_GATES_PER_SWAP = 3


def resource_usage(
    items: Sequence[AssembledItem], width: int, readout_layers: int, observed: np.ndarray | None = None
) -> ResourceUsage:
    """Count a circuit's two-qubit gates, measurements and idle layers.

    A wire is idle at the times that :func:`.expected_faults` counts. Each body of control flow counts once.

    Args:
        items: The circuit.
        width: The number of its wires.
        readout_layers: How many layers of two-qubit gates a measurement lasts for.
        observed: If nothing else is read, the wires that will be measured after it.
    """
    at_the_end = [] if observed is None else [np.column_stack([observed, observed, np.full(len(observed), _READOUT)])]
    jobs = np.concatenate([integers(0, 3), *_jobs(items, np.arange(width)), *at_the_end])[::-1]
    wires, kinds = jobs[:, :2], jobs[:, 2]
    durations = np.array([0, 0, 1, readout_layers])[kinds]
    ends, first = start_times(width, wires, durations) + durations, integers(width)
    np.maximum.at(first, wires[kinds != _BARRIER], ends[kinds != _BARRIER, None])
    operations = np.flatnonzero(kinds != _BARRIER)
    lasts = operations[np.unique(wires[operations], return_index=True)[1] // 2]
    if observed is not None or (kinds[lasts] == _READOUT).any():
        first[np.unique(wires[operations])] -= (ends - durations)[lasts]
    gates, readouts = np.sort(wires[kinds == _GATE]), np.bincount(wires[kinds == _READOUT, 0], minlength=width)
    pairs, uses = np.unique(gates @ [width, 1], return_counts=True)
    busy = np.bincount(gates.ravel(), minlength=width) + readout_layers * readouts
    return ResourceUsage(np.column_stack(np.divmod(pairs, max(width, 1))), uses, first - busy, readouts)


def _jobs(items: Sequence[AssembledItem], wires: np.ndarray) -> Iterator[np.ndarray]:
    """Tables with a line for each operation: its two wires, which are equal if it has one, and its kind."""

    def jobs(pairs: np.ndarray | list[tuple[int, int]], kind: int | np.ndarray) -> np.ndarray:
        table = integers(len(pairs), 3)
        table[:, :2], table[:, 2] = wires[pairs], kind
        return table

    for item in items:
        if isinstance(item, JoinedSegment):
            ops = item.bound.program.ops
            yield jobs(item.bound.wires[ops[:, :GATE]], np.where(ops[:, A] == ops[:, B], _ONE_QUBIT_GATE, _GATE))
        elif isinstance(item, Swap):
            yield jobs([item] * _GATES_PER_SWAP, _GATE)
        elif isinstance(item, ControlFlowBlock):
            for body in item.bodies:
                yield from _jobs(body, wires[list(item.wires)])
        elif len(item.wires) == 1:
            yield jobs([(item.wires[0], item.wires[0])], _READOUT if item.measures else _ONE_QUBIT_GATE)
        elif links := list(pairwise(item.wires)):
            yield jobs(links, _GATE) if item.couples else jobs(links + links[::-1], _BARRIER)
