"""Schedule formulas for the tests of errors, and their true errors from matrices."""

import numpy as np
from hypothesis import strategies as st
from oracles import distance, exact, product_of
from qiskit.quantum_info import SparsePauliOp

from qiskit_gsc.formulas.schedule import Schedule, Sweep


def terms_of(operator, time):
    return (operator.paulis.x + 2 * operator.paulis.z).astype(np.uint8), 2 * time * operator.coeffs.real


def operator_of(paulis, angles):
    return SparsePauliOp(["".join("IXZY"[code] for code in row[::-1]) for row in paulis], angles / 2)


def rotations_of(operator, time, product):
    terms = operator.to_sparse_list()
    sweeps = ((product.groups[part][:: -1 if back else 1], factor) for part, back, factor in product.sweeps)
    turns = ((row, factor) for rows, factor in sweeps for row in rows)
    return [(*terms[row][:2], 2 * time * factor * terms[row][2].real) for row, factor in turns] * product.repeats


def true_error(operator, time, product):
    period = product_of(rotations_of(operator, time, product._replace(repeats=1)), operator.num_qubits)
    return distance(np.linalg.matrix_power(period, product.repeats), exact(operator, time))


def strang(count, steps):
    return Schedule([np.arange(count)], [Sweep(0, False, 0.5 / steps), Sweep(0, True, 0.5 / steps)], steps)


@st.composite
def products(draw, count):
    """Terms in two parts or in none, and any sweeps."""
    order, cuts = np.array(draw(st.permutations(range(count)))), sorted(draw(st.integers(0, count)) for _ in range(2))
    sweeps = st.builds(Sweep, st.integers(0, 1), st.booleans(), st.floats(-1, 1))
    return Schedule(np.split(order, cuts)[:2], draw(st.lists(sweeps, max_size=5)), draw(st.sampled_from([1, 3, 500])))
