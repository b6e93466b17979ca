"""Under ``max_error``, terms that cannot reach the observables in time are dropped."""

import numpy as np
import pytest
from marks import quick_first
from models import couplings, fields
from oracles import BASIS
from primitives import answers
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

from qiskit_gsc import Options, transpile_pubs
from qiskit_gsc.experiments.errors.truncation import truncated
from qiskit_gsc.experiments.pubs import read_pubs
from qiskit_gsc.experiments.series import ReadExperiment
from qiskit_gsc.reductions.operations import wires_in_use
from qiskit_gsc.reductions.reading import CircuitReader

QUICK = {"basis_gates": BASIS, "seed_transpiler": 1, "effort": 0}


def quench(width, time):
    circuit = QuantumCircuit(width)
    circuit.x(range(0, width, 2))
    return circuit.compose(PauliEvolutionGate(couplings(width) + fields(width), time))


def spin(width, site):
    return SparsePauliOp.from_sparse_list([("Z", [site], 1)], width)


def truncation_error(pub):
    return pub[0].metadata["gsc"]["reductions"]["truncation_error"]


@pytest.mark.parametrize("fit", quick_first([False, True]))
def test_one_spin_costs_the_same_at_any_width_and_is_simulated_whole(fit):
    pubs = [(quench(width, 1.0), spin(width, width // 2)) for width in (40, 400)]
    narrow_pub, wide_pub = (transpile_pubs([pub], max_error=0.01, fit=fit, **QUICK)[0] for pub in pubs)
    narrow, wide = narrow_pub[0], wide_pub[0]
    assert wide.count_ops()["cx"] == narrow.count_ops()["cx"]
    few = quench(8, 1.0), spin(8, 4)
    assert abs(answers(wide_pub) - answers(few, is_exact=True)).max() <= 0.01
    assert wide.metadata["gsc"]["gates"][0]["formula"]["method"] == "statevector"


@pytest.mark.parametrize("seed", quick_first(range(8), 2))
def test_the_error_holds_with_gates_and_evolutions_after_the_first(seed):
    rng, width = np.random.default_rng(seed), 10
    circuit = quench(width, 0.15)
    # These bring a far qubit into view.
    circuit.ry(0.7, far := int(rng.integers(2, 5)))
    circuit.cx(far, 0)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XX", "ZI", "IY"], rng.normal(size=3)), 0.4), [0, 1])
    circuit.append(PauliEvolutionGate(SparsePauliOp(["XX", "ZI"]), 0.4), [8, 9])
    pub = circuit, spin(width, 0)
    (result,) = transpile_pubs([pub], max_error=0.01, verify=True, **QUICK)
    assert 0 < truncation_error(result) <= 0.02 * 0.01
    assert abs(answers(result) - answers(pub, is_exact=True)).max() <= 0.01
    assert truncation_error(result) <= result[0].metadata["gsc"]["expected_error"] <= 0.01


def test_a_series_keeps_what_its_longest_time_needs_and_stays_one():
    pubs = [(quench(10, time), spin(10, 0)) for time in (0.01, 0.8, 0.3)]
    results = transpile_pubs(pubs, max_error=0.003, **QUICK)
    for result, pub in zip(results, pubs):
        assert result[0].metadata["gsc"]["series"] == [0, 1, 2]
        assert abs(answers(result) - answers(pub, is_exact=True)).max() <= 0.003
        assert truncation_error(result) > 0


def test_a_symbolic_time_keeps_what_its_largest_value_needs():
    time = Parameter("t")
    pub = quench(10, time), spin(10, 0), [[0.01], [-0.8]]
    (result,) = transpile_pubs([pub], max_error=0.003, **QUICK)
    assert truncation_error(result) > 0
    for values in ({time: 0.01}, {time: -0.8}):
        assert abs(answers(result[:2], values) - answers(pub[:2], values, is_exact=True)).max() <= 0.003


def kept_qubits(*circuits, values=()):
    """How many qubits each circuit of a series keeps, if its first spin is read."""
    experiments = read_pubs([(circuit, spin(40, 0), *values) for circuit in circuits])
    series = [ReadExperiment(each, *CircuitReader((), Options()).read(each.circuit)) for each in experiments]
    return [len(wires_in_use(each.operations)) for each in truncated(series, 0.01, True)]


def test_the_qubits_that_are_kept_follow_the_longest_time_and_the_whole_circuit():
    (few,), (many,) = kept_qubits(quench(40, 0.1)), kept_qubits(quench(40, 2.0))
    assert few < many < 20
    assert kept_qubits(quench(40, 0.1), quench(40, 2.0), quench(40, 0.1)) == [many] * 3
    assert kept_qubits(quench(40, Parameter("t")), values=[[[-2.0], [0.1]]]) == [many]
    assert kept_qubits(quench(40, 2.0).compose(quench(40, 2.0)))[0] > 1.5 * many


def test_nothing_is_dropped_for_a_sampler_or_without_max_error():
    sampled = quench(10, 0.1)
    sampled.add_bits(QuantumCircuit(0, 1).clbits)
    sampled.measure(0, 0)
    assert truncation_error(transpile_pubs([sampled], max_error=0.01, **QUICK)[0]) == 0
    assert truncation_error(transpile_pubs([(quench(10, 0.1), spin(10, 0))], **QUICK)[0]) == 0
