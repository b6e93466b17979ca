"""Small kernels that index wherever they are told to."""

import numpy as np

from qiskit_gsc.kernels.jit import kernel, subroutine

CONSTANT = np.arange(3)


@subroutine
def _read(table, row, column):
    return table[row, column]


@kernel
def touch(table, how, row, column):
    if how == 0:
        return _read(table, row, column)
    if how == 1:
        return table[row][column]
    if how == 2:
        return CONSTANT[column]
    table[row, column] = 7
    return 7
