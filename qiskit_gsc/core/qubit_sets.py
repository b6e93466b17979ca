"""Many sets of qubits at once. They are an array ``[qubit, word]``, in which each set has one bit of one word."""

import numpy as np

from ..kernels import kernel, lowest_bit


def as_words(bits: np.ndarray) -> np.ndarray:
    """Return the sets that some booleans, ``[qubit, set]``, stand for."""
    words = np.zeros((len(bits), 8 * (bits.shape[1] // 64 + 1)), np.uint8)
    words[:, : (bits.shape[1] + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return words.view("<i8")


@kernel
def spread_fronts(front: np.ndarray, last: np.ndarray, unseen: np.ndarray, around: np.ndarray, steps: int) -> None:
    """Search breadth first from each set, in place.

    Args:
        front: The sets, which become the qubits that the last step has reached.
        last: Room for a copy of those.
        unseen: For each set, the qubits that it may enter. Those that it does enter are taken out.
        around: The neighbours of each qubit, padded with a last qubit that is in no set.
        steps: The most steps.
    """
    for word in range(len(front[0])):
        for _ in range(steps):
            moving = 0
            for qubit in range(len(around)):
                last[qubit, word] = front[qubit, word]
            for qubit in range(len(around)):
                near = 0
                for side in range(len(around[qubit])):
                    near |= last[around[qubit, side], word]
                front[qubit, word] = near & unseen[qubit, word]
                unseen[qubit, word] &= ~near
                moving |= front[qubit, word]
            if moving == 0:
                break


@kernel
def add_first_marked(
    marks: np.ndarray, qubits: np.ndarray, values: np.ndarray, most: int, counts: np.ndarray, totals: np.ndarray
) -> None:
    """For each set, count the first few of some qubits that are in it, and add up their values.

    Args:
        marks: The sets.
        qubits: Those qubits, in order.
        values: The value of each qubit.
        most: How many are taken for each set.
        counts: Zeros, one for each set, which become the counts.
        totals: For each set, what the values are added to.
    """
    for word in range(len(marks[0]) if most else 0):
        full = 0
        for index in range(len(qubits)):
            sets = marks[qubits[index], word] & ~full
            while sets:
                bit = lowest_bit(sets)
                sets &= sets - 1
                counts[64 * word + bit] += 1
                totals[64 * word + bit] += values[qubits[index]]
                full |= int(counts[64 * word + bit] >= most) << bit
