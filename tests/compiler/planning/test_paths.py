"""Dense commuting pairs between layers of Givens rotations, as double-factorised chemistry has them."""

from itertools import combinations

import numpy as np
import pytest
from entry_points import compile_by
from oracles import assert_close, assert_on_map, logical_matrix, two_qubit_count
from qiskit import QuantumCircuit
from qiskit.circuit.library import XXPlusYYGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap


def double_factorised(orbitals, factors):
    generator, circuit = np.random.default_rng(0), QuantumCircuit(2 * orbitals)
    for _ in range(factors):
        for layer in range(orbitals):
            for qubit in range(layer % 2, orbitals - 1, 2):
                givens = XXPlusYYGate(*generator.uniform(0.2, 1.5, 2))
                for first in (qubit, qubit + orbitals):
                    circuit.append(givens, [first, first + 1])
        for pair in combinations(range(2 * orbitals), 2):
            circuit.cp(generator.uniform(0.05, 0.5), *pair)
    return circuit


@pytest.mark.parametrize("factors", [1, 2, 3])
@pytest.mark.parametrize("free_layout", [None, False])
def test_the_unitary_is_kept(factors, free_layout):
    circuit, line = double_factorised(4, factors), CouplingMap.from_line(8)
    compiled = compile_by("method", circuit, {"verify": True, "free_layout": free_layout}, 1, coupling_map=line)
    assert compiled.metadata["gsc"]["lifted"]["fate"] == "compiled"
    assert_close(logical_matrix(compiled, 8), Operator(circuit).data)


@pytest.mark.parametrize("chip", [CouplingMap.from_line(14), CouplingMap.from_heavy_hex(5)], ids=["line", "heavy-hex"])
def test_each_part_costs_no_more_than_its_own_construction(chip):
    """Parity transport takes ``n^2 - 1`` gates, and a Givens rotation on an edge takes two."""
    circuit = double_factorised(7, 5)
    compiled = compile_by("method", circuit, level=2, coupling_map=chip)
    assert_on_map(compiled, chip)
    assert two_qubit_count(compiled) <= 5 * (14**2 - 1) + 2 * circuit.count_ops()["xx_plus_yy"]


def test_a_dense_layer_that_lacks_an_orbital_does_not_cost_the_others_their_path():
    whole, line = double_factorised(7, 3), CouplingMap.from_line(14)
    lacking = QuantumCircuit(14)
    for gate in double_factorised(7, 1).data:
        if gate.name != "cp" or not {3, 10} & {whole.find_bit(qubit).index for qubit in gate.qubits}:
            lacking.append(gate)
    circuit = whole.compose(lacking).compose(whole).compose(lacking).compose(whole)
    compiled = compile_by("method", circuit, {"verify": True}, 2, coupling_map=line)
    # Each smaller layer counts twice, since it has to bring the qubits back.
    assert two_qubit_count(compiled) <= (9 + 2 * 2) * (14**2 - 1) + 2 * circuit.count_ops()["xx_plus_yy"]
