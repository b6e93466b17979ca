"""Circuits with no evolution in sight: Hypothesis strategies, and builders."""

from itertools import pairwise
from math import pi

import numpy as np
from generators import labels
from hypothesis import strategies as st
from oracles import evolution
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter

GATES = {name: gate for name, gate in get_standard_gate_name_mapping().items() if isinstance(gate, Gate)}
A, B = Parameter("a"), Parameter("b")
VALUES = {A: 0.37, B: -1.21}
TRANSLATIONS = [["cx", "rz", "h", "sx", "x"], ["cz", "rz", "sx", "x"], ["ecr", "rz", "sx", "x"], ["cx", "u"]]
_NUMBERS = [0.1, 0.1, -0.23, 0.9, 1.5, 2.8, -7.0, 0.0, pi / 4, pi / 2, -pi / 2, pi, 3 * pi / 2, 2 * pi, 4 * pi]
_EXPRESSIONS = [A, -A, B, 2 * A + 0.3, (pi - A) * (pi - B), B.sin()]
# Clifford+T has these exactly.
_DISCRETE = ["h", "s", "sdg", "t", "tdg", "x", "y", "z", "sx", "cx", "cz", "swap", "ccx", "ccz", "cs", "cswap"]


def bound(circuit):
    return circuit.assign_parameters(VALUES, strict=False)


def operator_of(circuit):
    """Qiskit would borrow idle qubits as clean ancillas, if it took them to be zero."""
    plain = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False)
    return Operator(bound(plain)).data


def standard_gate(name, angles):
    return GATES[name].base_class(*angles[: len(GATES[name].params)])


def ladder(circuit, letters, qubits, angle):
    """``exp(-i angle P / 2)``, as the textbooks spell it."""
    there = QuantumCircuit(circuit.num_qubits)
    for letter, qubit in zip(letters, qubits):
        {"X": there.h, "Y": there.sx, "Z": there.id}[letter](qubit)
    for control, target in pairwise(qubits):
        there.cx(control, target)
    circuit.compose(there, inplace=True)
    circuit.rz(angle, qubits[-1])
    circuit.compose(there.inverse(), inplace=True)


def in_ladders(operator, steps=1, time=0.1, mirrored=False):
    circuit, terms = QuantumCircuit(operator.num_qubits), operator.to_sparse_list()
    for step in range(steps):
        for letters, qubits, coefficient in terms[:: -1 if mirrored and step % 2 else 1]:
            ladder(circuit, letters, qubits, 2 * time * float(coefficient.real))
    return circuit


@st.composite
def of_standard_gates(draw, width, discrete=False):
    """Any gates; perhaps repeated, and perhaps between some Cliffords and their inverse."""
    angles = st.sampled_from(_NUMBERS + _EXPRESSIONS * draw(st.booleans()))

    def some(names, most):
        circuit = QuantumCircuit(width)
        for name in draw(st.lists(st.sampled_from(names), max_size=most)):
            gate = standard_gate(name, [draw(angles) for _ in GATES[name].params])
            if gate.num_qubits <= width:
                circuit.append(gate, draw(st.permutations(range(width)))[: gate.num_qubits])
        return circuit

    frame, step = some(["h", "s", "cx", "cz", "swap"], 4), some(_DISCRETE if discrete else sorted(GATES), 14)
    circuit = frame.copy()
    for _ in range(draw(st.integers(1, 3))):
        circuit.compose(step, inplace=True)
    circuit.global_phase += 0 if discrete else draw(angles)
    return circuit.compose(frame.inverse()) if draw(st.booleans()) else circuit


@st.composite
def of_product_formulas(draw, width):
    """As Qiskit translates them, or as it controls them."""
    controls = draw(st.integers(0, min(2, width - 1)) | st.just(0))
    terms = draw(labels(width - controls, draw(st.sampled_from(["XYZ", "Z", "XZ"]))))
    operator = SparsePauliOp(terms, np.linspace(0.2, 1, len(terms)))
    formula = draw(st.sampled_from([LieTrotter(), LieTrotter(reps=3), SuzukiTrotter(2, 2)]))
    circuit = evolution(operator, draw(st.sampled_from([0.1, 0.1, 1.3, A])), formula)
    if not controls:
        basis, level = draw(st.sampled_from(TRANSLATIONS)), draw(st.integers(0, 2))
        return QuantumCircuit(width).compose(transpile(circuit, basis_gates=basis, optimization_level=level))
    whole, state = QuantumCircuit(width), draw(st.integers(0, 2**controls - 1))
    gate = circuit.to_gate().control(controls, ctrl_state=state, annotated=False)
    whole.append(gate, draw(st.permutations(range(width))))
    return whole


def flat_circuits(width, discrete=False):
    return of_standard_gates(width, True) if discrete else of_standard_gates(width) | of_product_formulas(width)
