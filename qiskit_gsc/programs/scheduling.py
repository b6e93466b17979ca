"""Lower the depth by reordering operations that commute."""

import numpy as np

from ..core import GATE, A, B, integers
from ..kernels import kernel, larger
from .program import Program
from .simplify import axes

_LONGEST_RUN = 48


def schedule(
    size: int, qubits: np.ndarray, tags: np.ndarray, durations: np.ndarray, rounds: int
) -> tuple[np.ndarray, int]:
    """Reorder jobs on two qubits each into few layers.

    Args:
        size: The number of qubits.
        qubits: The two qubits of each job, which are equal if it has one.
        tags: A tag for each job on each of its qubits. Consecutive jobs on a qubit may be reordered if they have the
            same tag there, and it is not 0.
        durations: The layers that each job takes.
        rounds: How often to pack the jobs towards the end and back again, after they are packed towards the start.

    Returns:
        The indices of the jobs in their new order, and the depth.
    """
    order = np.arange(len(qubits))
    for turn in range(2 * rounds + 1):
        order = order[::-1] if turn else order
        starts, lengths = integers(len(order)), durations[order]
        in_order = np.take(qubits, order, axis=0), np.take(tags, order, axis=0)
        _pack(*in_order, lengths, starts, integers(len(order), 2), integers(size, 5))
        depth = int((starts + lengths).max(initial=0))
        order = order[np.argsort(starts, kind="stable")]
    return order, depth


def start_times(size: int, qubits: np.ndarray, durations: np.ndarray) -> np.ndarray:
    """Return the layer in which each of some jobs starts, if each runs as soon as those before it allow.

    Args:
        size: The number of qubits.
        qubits: The two qubits of each job, which are equal if it has one.
        durations: The layers that each job takes.
    """
    starts, tags = integers(len(qubits)), integers(len(qubits), 2)
    _pack(qubits.copy(), tags, durations.copy(), starts, integers(len(qubits), 2), integers(size, 5))
    return starts


def reschedule(program: Program, rounds: int) -> tuple[Program, int]:
    """Return an equal program that is no deeper, and its two-qubit depth.

    The ``rounds`` are those of :func:`schedule`.
    """
    ops = program.ops
    durations = (ops[:, A] != ops[:, B]).astype(np.int64)
    order, depth = schedule(len(program.final), ops[:, :GATE], axes(ops), durations, rounds)
    return program.select(order), depth


def late_on_a_pair(qubits: np.ndarray, others: int) -> np.ndarray:
    """Return the indices of the two-qubit jobs that directly follow so many others on the same two qubits.

    Args:
        qubits: The two qubits of each job, which are equal if it has one. One-qubit jobs may stand between.
        others: How many must come before.
    """
    paired = np.flatnonzero(qubits[:, 0] != qubits[:, 1])
    ends = qubits[paired].ravel()
    by_qubit, previous = np.argsort(ends, kind="stable"), np.full(len(ends), -1)
    previous[by_qubit[1:]] = np.where(np.diff(ends[by_qubit]) == 0, by_qubit[:-1] // 2, -1)
    on_a, on_b = previous.reshape(-1, 2).T
    late = repeats = (on_a == on_b) & (on_a >= 0)
    for _ in range(others - 1):
        late = repeats & late[on_a]
    return np.asarray(paired[late])


_TAG, _OPENS, _ENDS, _NEWEST, _MEMBERS = range(5)


@kernel
def _pack(
    qubits: np.ndarray, tags: np.ndarray, durations: np.ndarray, starts: np.ndarray, links: np.ndarray, runs: np.ndarray
) -> None:
    # Each qubit has a current run of jobs that commute. A job takes the first gap in both its runs.
    for job in range(len(qubits)):
        start, sides = 0, 1 + (qubits[job, 0] != qubits[job, 1])
        for side in range(sides):
            run = runs[qubits[job, side]]
            if tags[job, side] == 0 or tags[job, side] != run[_TAG] or run[_MEMBERS] == _LONGEST_RUN:
                run[_TAG], run[_OPENS], run[_MEMBERS] = tags[job, side], run[_ENDS], 0
            start = larger(start, run[_OPENS])
        earlier = -1
        while start != earlier:
            earlier = start
            for side in range(sides):
                qubit = qubits[job, side]
                other = runs[qubit, _NEWEST]
                for _ in range(runs[qubit, _MEMBERS]):
                    if starts[other] < start + durations[job] and start < starts[other] + durations[other]:
                        start = starts[other] + durations[other]
                    other = links[other, int(qubits[other, 0] != qubit)]
        starts[job] = start
        for side in range(sides):
            run = runs[qubits[job, side]]
            links[job, side], run[_NEWEST] = run[_NEWEST], job
            run[_MEMBERS] += 1
            run[_ENDS] = larger(run[_ENDS], start + durations[job])
