"""The one-qubit pulses that a program takes on a device whose Z rotations are free."""

import numpy as np

from ..core import A, B, integers
from ..kernels import kernel
from .program import Program
from .simplify import axes


def pulses_over_gates(program: Program, size: int) -> np.ndarray:
    """Return for each of ``size`` qubits the pulses between a simplified program's two-qubit gates, less those gates.

    Between two gates, a qubit takes no pulse if they have the same axis on it, and one if not. It takes two if it has a
    rotation about another axis. One is reckoned for the time before its first gate.
    """
    excess = integers(size)
    _count(program.ops, axes(program.ops), integers(size), integers(size), excess)
    return excess


@kernel
def _count(ops: np.ndarray, axes: np.ndarray, last: np.ndarray, rotated: np.ndarray, excess: np.ndarray) -> None:
    for index in range(len(ops)):
        if ops[index, A] == ops[index, B]:
            rotated[ops[index, A]] |= 1 << axes[index, 0] & ~1
            continue
        for side in range(2):
            qubit, axis = ops[index, side], axes[index, side]
            if last[qubit]:
                excess[qubit] += 1 if rotated[qubit] & ~(1 << axis | 1 << last[qubit]) else -int(axis == last[qubit])
            last[qubit], rotated[qubit] = axis, 0
