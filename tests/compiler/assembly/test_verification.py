from dataclasses import replace

import pytest
from entry_points import compile_by
from oracles import evolution, random_operator
from qiskit import ClassicalRegister
from qiskit.circuit import Parameter
from qiskit.circuit.library import TGate, XGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import VerificationError, synthesize, verify
from qiskit_gsc.compiler.assembly import segments
from qiskit_gsc.programs.joining import join


@pytest.fixture(scope="module", params=[(5, 0.4), (65, Parameter("t"))])
def result(request):
    width, time = request.param
    line = CouplingMap.from_line(width)
    return synthesize(random_operator(width, 10, 0), time, coupling_map=line, free_layout=True, effort=0)


def with_gates(result, change):
    circuit = result.circuit.copy_empty_like()
    for gate in change(list(result.circuit.data)):
        circuit.append(gate)
    return replace(result, circuit=circuit)


def rejects(result, message=None):
    with pytest.raises(VerificationError, match=message):
        verify(result)


def test_a_sound_copy_passes(result):
    assert verify(with_gates(result, list))


def test_any_missing_gate_is_noticed(result):
    for index in range(0, len(result.circuit), len(result.circuit) // 25):
        rejects(with_gates(result, lambda gates, index=index: gates[:index] + gates[index + 1 :]))


@pytest.mark.parametrize("factor", [-1, 1.0001])
def test_a_wrong_angle_is_noticed(result, factor):
    def turned(gates):
        index = next(i for i, gate in enumerate(gates) if gate.params)
        gates[index] = gates[index].replace(operation=type(gates[index].operation)(factor * gates[index].params[0]))
        return gates

    rejects(with_gates(result, turned), "rotates by")


@pytest.mark.parametrize("extra", [XGate(), TGate()])
def test_an_extra_gate_is_noticed(result, extra):
    circuit = result.circuit.copy()
    circuit.append(extra, [0])
    rejects(replace(result, circuit=circuit))


def test_a_wrong_phase_is_noticed(result):
    circuit = result.circuit.copy()
    circuit.global_phase += 0.01
    rejects(replace(result, circuit=circuit), "global phase")


def test_gates_off_the_map_are_noticed(result):
    circuit = result.circuit.copy()
    circuit.cx([0, 0], [2, 2])
    rejects(replace(result, circuit=circuit), "not on the coupling map")


def test_a_wrong_report_is_noticed(result):
    rejects(replace(result, rotations=result.rotations[::-1]), "not reported at this point")
    rejects(replace(result, rotations=result.rotations * 2), "not in the circuit")
    rejects(replace(result, final_layout=result.final_layout[::-1]), "does not end")
    rejects(replace(result, final_layout=[0] * len(result.final_layout)), "not orders of the same wires")


def test_a_diagonal_term_before_a_measurement_may_skip_only_its_last_sweep(monkeypatch):
    circuit = evolution(SparsePauliOp(["XXI", "IYY", "ZZZ", "IZX"]), synthesis=LieTrotter(reps=6))
    circuit.add_register(ClassicalRegister(3))
    circuit.measure(range(3), range(3))
    compile_by("method", circuit, {"verify": True}, level=2)

    def without_term_two(sweeps, next_term):
        return join([entry._replace(factors=entry.factors * (entry.terms != 2)) for entry in sweeps], next_term)

    monkeypatch.setattr(segments, "join", without_term_two)
    with pytest.raises(VerificationError, match="do not add up"):
        compile_by("method", circuit, {"verify": True}, level=2)
