"""What a pooled policy sees of a state, and its network.

Every feature is a count, mean or extreme over rows or over moves. So none depends on the order of
the rows or on the numbering of the qubits, and their number does not depend on the task's size.
"""

import math

import numpy as np

from ..core import unpack
from ..kernels import subroutine
from .candidates import MOVE, SCORE
from .ranking import UNIT
from .state import COUNT, IDLE, KEY_MASK, ONE_COST, POTENTIAL, Space

COST_BINS, BEST_MOVES = 8, 5
FEATURES = COST_BINS + BEST_MOVES + 10
#: How many of a state's moves, the best by the potential, a greedy policy chooses among.
SHORTLIST = 12


@subroutine
def describe(
    space: Space, rows: np.ndarray, head: np.ndarray, candidates: np.ndarray, first: int, last: int, out: np.ndarray
) -> None:
    """Write the features of a state that has been expanded.

    Args:
        space: The task.
        rows: The state's rows.
        head: Its counters.
        candidates: The table that has its moves.
        first: Where they begin in it.
        last: Where they end.
        out: Gets the ``FEATURES``.
    """
    info, pending = rows[len(rows) - 1], head[COUNT] - space.frame_rows
    for index in range(FEATURES):
        out[index] = 0
    total = frame_total = 0
    for row in range(head[COUNT]):
        cost = (info[row] & KEY_MASK) // ONE_COST
        if row < space.frame_rows:
            frame_total += cost
        else:
            total += cost
            if info[row] & 15 == 0:
                out[(cost if cost < COST_BINS else COST_BINS) - 1] += 1
    for index in range(COST_BINS):
        out[index] = math.log(1.0 + out[index])

    # The largest distinct drops in potential that one more move can give.
    floor, score, leader = -1, head[POTENTIAL], 0
    for rank in range(BEST_MOVES):
        lowest = 1 << 62
        for index in range(first, last):
            if floor < candidates[index, SCORE] < lowest:
                lowest = candidates[index, SCORE]
                leader = candidates[index, MOVE] if rank == 0 else leader
        floor = lowest
        score = score if lowest == 1 << 62 else lowest
        out[COST_BINS + rank] = (head[POTENTIAL] - score) / UNIT / 2
    lead_a, lead_b, _ = unpack(leader)
    rest = COST_BINS + BEST_MOVES
    for index in range(first, last):
        a, b, _ = unpack(candidates[index, MOVE])
        drop = (head[POTENTIAL] - candidates[index, SCORE]) / UNIT / 2
        shared = ((a == lead_a) | (a == lead_b)) + ((b == lead_a) | (b == lead_b))
        if shared < 2 and drop > out[rest + shared]:
            out[rest + shared] = drop
        out[rest + 2] += drop / (last - first)
        out[rest + 3] += drop > 0
    out[rest + 3] = math.log(1.0 + out[rest + 3])
    out[rest + 4] = math.log(1.0 + pending) / 2
    out[rest + 5] = math.log(1.0 + total / (pending + 1e-9))
    out[rest + 6] = math.log(1.0 + frame_total / (space.frame_rows + 1e-9))
    out[rest + 7] = (head[IDLE] if head[IDLE] < 12 else 12) / 6
    out[rest + 8] = 1 / (1 + pending)
    out[rest + 9] = len(space.neighbours) == 0


@subroutine
def evaluate(parameters: np.ndarray, widths: np.ndarray, activations: np.ndarray) -> float:
    """Run a ReLU network, and return its first output.

    Args:
        parameters: For each layer, its bias and then its ``[input, output]`` matrix.
        widths: The number of inputs, and then of each layer's outputs.
        activations: A line for each of those. The first is read, and the others are written.
    """
    offset = 0
    for layer in range(1, len(widths)):
        width, outputs = widths[layer], activations[layer]
        for unit in range(width):
            outputs[unit] = parameters[offset + unit]
        for source in range(widths[layer - 1]):
            offset += width
            value = activations[layer - 1, source]
            if layer == 1 or value > 0:
                for unit in range(width):
                    outputs[unit] += value * parameters[offset + unit]
        offset += width
    return float(activations[len(widths) - 1, 0])
