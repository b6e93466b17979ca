"""What compiled pieces ask of each wire, which is all that their expected faults depend on."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...arrays import Array, integers
from ...devices.calibration import ResourceUsage
from ...programs.program import GATE, A, B
from ...programs.scheduling import start_times
from ..items import ControlFlowBlock, Piece, Run, Swap

# Kinds of job. One that only makes its two wires wait for each other is a part of a barrier.
_BARRIER, _PULSE, _GATE, _READOUT = range(4)
_GATES_PER_SWAP = 3


def resource_usage(pieces: Sequence[Piece], width: int, readout_layers: int) -> ResourceUsage:
    """Each gate runs as late as it can, and a wire waits only after its first. A block counts once."""
    jobs = np.concatenate([integers(0, 3), *_jobs(pieces, np.arange(width))])[::-1]
    wires, kinds = jobs[:, :2], jobs[:, 2]
    durations = np.array([0, 0, 1, readout_layers])[kinds]
    ends, first = start_times(width, wires, durations) + durations, integers(width)
    np.maximum.at(first, wires[kinds != _BARRIER], ends[kinds != _BARRIER, None])
    gates, readouts = np.sort(wires[kinds == _GATE]), np.bincount(wires[kinds == _READOUT, 0], minlength=width)
    pairs, uses = np.unique(gates @ [width, 1], return_counts=True)
    busy = np.bincount(gates.ravel(), minlength=width) + readout_layers * readouts
    return ResourceUsage(np.column_stack(np.divmod(pairs, max(width, 1))), uses, first - busy, readouts)


def _jobs(pieces: Sequence[Piece], wires: Array) -> Iterator[Array]:
    def jobs(pairs: Array | list[tuple[int, int]], kind: int | Array) -> Array:
        table = integers(len(pairs), 3)
        table[:, :2], table[:, 2] = wires[pairs], kind
        return table

    for piece in pieces:
        if isinstance(piece, Run):
            ops = piece.bound_program.program.ops
            yield jobs(piece.bound_program.wires[ops[:, :GATE]], np.where(ops[:, A] == ops[:, B], _PULSE, _GATE))
        elif isinstance(piece, Swap):
            yield jobs([piece] * _GATES_PER_SWAP, _GATE)
        elif isinstance(piece, ControlFlowBlock):
            for block in piece.blocks:
                yield from _jobs(block, wires[list(piece.wires)])
        elif len(piece.wires) == 1:
            yield jobs([(piece.wires[0], piece.wires[0])], _READOUT if piece.measures else _PULSE)
        elif links := list(pairwise(piece.wires)):
            yield jobs(links, _GATE) if piece.couples else jobs(links + links[::-1], _BARRIER)
