"""Qiskit 2.4.0 panics if it removes a gate while the global phase has an element of a vector."""

import math

import pytest
import qiskit
from entry_points import PRESET_INTEGRATIONS, compile_by
from oracles import assert_close, evolution, logical_matrix
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import zz_feature_map
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler import CouplingMap


def with_a_whole_turn():
    """The identity term gives the phase, to which the whole turn adds π as it is removed."""
    circuit = evolution(SparsePauliOp(["IIII", "XXXX", "YYYY", "XXYY"]), ParameterVector("t", 1)[0])
    circuit.barrier()
    circuit.rz(2 * math.pi, 0)
    return circuit


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
@pytest.mark.parametrize("level", [2, 3])
@pytest.mark.parametrize("circuit", [zz_feature_map(4), with_a_whole_turn()], ids=["feature map", "whole turn"])
def test_a_phase_from_a_vector_survives_the_removal_of_gates(entry_point, level, circuit, monkeypatch):
    monkeypatch.setattr(qiskit, "__version__", "2.4.0")
    compiled = compile_by(entry_point, circuit, level=level, coupling_map=CouplingMap.from_line(4))
    values = [0.3, 0.5, 0.7, 1.1][: circuit.num_parameters]
    assert_close(
        logical_matrix(compiled.assign_parameters(values), 4), Operator(circuit.assign_parameters(values)).data
    )
