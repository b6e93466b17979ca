"""The models of ``drawn_models`` as experiments, each with an oracle for the error of what it reads."""

from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from drawn_models import free_fermions, interacting
from oracles import majorana_rotations
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, Statevector
from scipy.sparse.linalg import expm_multiply

from qiskit_gsc import transpile_pubs
from qiskit_gsc.core import PAULI_NAMES
from qiskit_gsc.experiments import reducing
from qiskit_gsc.experiments.errors import estimator
from qiskit_gsc.reductions.operations import Rotations

TIME = Parameter("t")


class Outcome(NamedTuple):
    """What was asked for, the report's description of the formula, and the true error."""

    family: str
    description: str
    max_error: float
    formula: dict
    error: float


class _Chosen(Exception):
    """Raised with the circuit in its chosen formula, which is all that an oracle needs of a wide one."""


def _experiment(case, seed, is_sampled, pauli="Z"):
    """A Néel state, a domain wall or random bits; and a few spins, or all."""
    rng, width = np.random.default_rng([seed, 7]), case.operator.num_qubits
    starts = np.arange(width) % 2, np.arange(width) < rng.integers(1, width), rng.integers(2, size=width)
    bits, circuit = starts[rng.integers(3)].astype(bool), QuantumCircuit(width)
    for qubit in np.flatnonzero(bits).tolist():
        circuit.x(qubit)
    if pauli != "Z":
        circuit.h(circuit.qubits)
    if pauli == "Y":
        circuit.s(circuit.qubits)
    start, watched = circuit.copy(), rng.permutation(width)[: rng.choice([1, 3, 30])].tolist()
    circuit.append(PauliEvolutionGate(case.operator, TIME), circuit.qubits)
    if is_sampled:
        return (circuit.measure_all(inplace=False), [case.time]), start, bits, watched
    spins = [SparsePauliOp.from_sparse_list([(pauli, [qubit], 1)], width) for qubit in watched]
    return (circuit, spins, [case.time]), start, bits, watched


def _formula(pub, max_error):
    """The rotations of the formula that is chosen, before any is pruned; and its description."""
    described = []

    def chosen(circuit, *args):
        raise _Chosen(circuit.operations)

    def recorded(*args, describe=reducing.ErrorBudget.with_formulas_chosen):
        return (describe(*args), described.extend(args[0].choices.values()))[0]

    with (
        patch.object(reducing.PrunedCircuit, "pruned", chosen),
        patch.object(reducing.ErrorBudget, "with_formulas_chosen", recorded),
    ):
        try:
            transpile_pubs([pub], max_error=max_error)
        except _Chosen as found:
            operations = [each for each in found.args[0] if isinstance(each, Rotations)]
    rotations = [
        (
            "".join(PAULI_NAMES[code] for code in axis.paulis),
            axis.wires,
            2 * value * float(each.time.assign(TIME, pub[-1][0])),
        )
        for each in operations
        for axis, value in zip(each.axes, each.coefficients)
    ]
    return rotations, described[0] if described else {"error": 0.0, "margin": 1.0, "method": "exact"}


def of_free_fermions(seed, dimensions, is_sampled, most_sites=200):
    case = free_fermions(seed, dimensions, most_sites)
    axes = case.description.split(" along ")[1][:3]
    pub, _, bits, watched = _experiment(case, seed, is_sampled, axes[2])
    rotations, formula = _formula(pub, case.max_error)
    table, width = str.maketrans(axes, "XYZ"), len(bits)
    terms = [(label.translate(table), on, value) for label, on, value in case.operator.to_sparse_list()]
    rotations = [(label.translate(table), on, angle) for label, on, angle in rotations]
    turns = majorana_rotations(rotations, SparsePauliOp.from_sparse_list(terms, width), case.time)
    start = np.kron(np.diag(1.0 - 2 * bits), [[0, 1], [-1, 0]])
    ours, exact = (each @ start @ each.T for each in turns)
    if is_sampled:
        error = np.sqrt(max(-2 * np.expm1(np.linalg.slogdet((ours + exact) / 2)[1] / 4), 0))
    else:
        error = np.abs(np.diag(ours - exact, 1)[::2][watched]).max()
    return Outcome(case.family, case.description, case.max_error, formula, error)


def of_interacting_spins(seed, is_sampled):
    """No simulation may hold the whole of these, so the patches are smaller than they are otherwise."""
    case = interacting(seed)
    pub, start, _, _ = _experiment(case, seed, is_sampled)
    with patch.multiple(estimator, MOST_SIMULATED_QUBITS=0, _CAREFUL_QUBITS=(7, 10), _QUICK_QUBITS=6):
        rotations, formula = _formula(pub, case.max_error)
    state = first = Statevector(start).data
    matrices = {}
    for label, on, angle in rotations:
        if (label, on) not in matrices:
            matrices[label, on] = SparsePauliOp.from_sparse_list([(label, on, 1)], start.num_qubits).to_matrix(
                sparse=True
            )
        state = np.cos(angle / 2) * state - 1j * np.sin(angle / 2) * (matrices[label, on] @ state)
    exact = expm_multiply(-1j * case.time * case.operator.to_matrix(sparse=True), first)
    if is_sampled:
        error = np.sqrt(max(2 - 2 * abs(np.vdot(exact, state)), 0))
    else:
        error = max(
            abs(Statevector(state).expectation_value(z) - Statevector(exact).expectation_value(z)) for z in pub[1]
        )
    return Outcome(case.family, case.description, case.max_error, formula, error)
