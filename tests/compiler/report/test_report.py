import io
import json
from dataclasses import replace

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, OLD_QISKIT, compile_by
from models import circuit_of, couplings, fields
from oracles import evolution, random_operator, two_qubit_count
from qiskit import QuantumCircuit, qpy
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import VerificationError, synthesize, verify
from qiskit_gsc.compiler.synthesis import solutions
from qiskit_gsc.programs import joining

REPORTING = [entry_point for entry_point in ENTRY_POINTS if entry_point != "plugin" or not OLD_QISKIT]
LINE = CouplingMap.from_line(5)
OPERATOR = random_operator(4, 25, 0).simplify()


@pytest.mark.parametrize("entry_point", REPORTING)
def test_each_gates_fate_stands_beside_the_users_keys_and_survives_qpy(entry_point):
    circuit = QuantumCircuit(5, metadata={"mine": 1})
    circuit.append(PauliEvolutionGate(OPERATOR, 0.05, "first", LieTrotter(reps=np.int64(2))), [4, 3, 2, 1])
    circuit.append(PauliEvolutionGate(SparsePauliOp("ZZZ"), 0.1, "second", LieTrotter(insert_barriers=True)), [0, 1, 2])
    compiled, file = compile_by(entry_point, circuit, {"effort": np.int64(1)}, coupling_map=LINE), io.BytesIO()
    first, second = compiled.metadata["gsc"]["gates"]
    assert 0 < first.pop("two_qubit_gates") <= two_qubit_count(compiled)
    assert first.pop("solver") in ("beam", "ddqn")
    assert first.pop("outer_terms") != []
    assert first.pop("conserves") is False
    assert first == {"label": "first", "qubits": [4, 3, 2, 1], "fate": "compiled", "reordered": True, "mirrored": True}
    assert (second["label"], second["fate"]) == ("second", "left")
    assert "insert_barriers" in second["reason"]
    assert (circuit.metadata, compiled.metadata["mine"]) == ({"mine": 1}, 1)
    assert json.loads(json.dumps(compiled.metadata)) == compiled.metadata
    qpy.dump(compiled.decompose("second"), file)
    assert qpy.load(io.BytesIO(file.getvalue()))[0].metadata == compiled.metadata


@pytest.mark.parametrize(
    ("operator", "formula", "options", "expected"),
    [
        (OPERATOR, None, {}, (True, False)),
        (OPERATOR, LieTrotter(reps=4), {"preserve_order": True}, (False, False)),
        (OPERATOR, SuzukiTrotter(2), {}, (True, False)),
        (couplings(4) + fields(4, "Z"), LieTrotter(reps=4), {}, (False, False)),
        ([couplings(4), fields(4)], LieTrotter(reps=4), {}, (False, False)),
        (couplings(4) + fields(4), LieTrotter(reps=2), {}, (False, True)),
        (fields(4) + couplings(4), LieTrotter(reps=2), {}, (True, True)),
        (SparsePauliOp(["X", "Z", "X"]), None, {}, (True, False)),
    ],
)
def test_reordered_and_mirrored_say_whether_the_product_changed(operator, formula, options, expected):
    (gate,) = synthesize(PauliEvolutionGate(operator, 0.1, synthesis=formula), **options).circuit.metadata["gsc"][
        "gates"
    ]
    assert (gate["reordered"], gate["mirrored"]) == expected


def test_gates_that_share_a_frame_share_its_count():
    terms = [PauliEvolutionGate(term, 0.1) for term in OPERATOR]
    compiled = compile_by("pass", circuit_of(*terms, *[PauliEvolutionGate(OPERATOR, 0.01)] * 4), coupling_map=LINE)
    gates = compiled.metadata["gsc"]["gates"]
    assert sum(gate["two_qubit_gates"] for gate in gates) == two_qubit_count(compiled)
    assert [gate["mirrored"] for gate in gates] == [False] * len(terms) + [False, True, False, True]
    assert not any(gate["reordered"] for gate in gates[: len(terms)])


def test_a_gate_in_a_block_is_reported_on_the_circuits_own_qubits():
    circuit = QuantumCircuit(5, 1)
    with circuit.if_test((0, True)):
        circuit.append(PauliEvolutionGate(SparsePauliOp("XYZ")), [4, 2, 3])
    assert compile_by("pass", circuit, coupling_map=LINE).metadata["gsc"]["gates"][0]["qubits"] == [4, 2, 3]


def with_a_wrong_sign(program):
    return replace(program, signs=-program.signs)


def without_a_move(program):
    return program.select(np.delete(np.arange(len(program.ops)), np.argmax(program.ops[:, 0] != program.ops[:, 1])))


@pytest.mark.parametrize("entry_point", REPORTING)
@pytest.mark.parametrize("fault", [with_a_wrong_sign, without_a_move, lambda p: replace(p, scales=2 * p.scales)])
def test_the_verify_option_catches_a_wrong_program_on_any_entry_point(entry_point, fault, monkeypatch):
    circuit, simplify = evolution(OPERATOR, 0.05), joining.simplify
    assert compile_by(entry_point, circuit, {"verify": True}, coupling_map=LINE).metadata["gsc"]["verified"]
    monkeypatch.setattr(joining, "simplify", lambda program: fault(simplify(program)))
    with pytest.raises(VerificationError):
        compile_by(entry_point, circuit, {"verify": True}, coupling_map=LINE)


def test_the_verify_option_catches_a_broken_order(monkeypatch):
    def in_any_order(terms, *args, find_program=solutions.find_program):
        return find_program(replace(terms, precedence=0 * terms.precedence), *args)

    monkeypatch.setattr(solutions, "find_program", in_any_order)
    with pytest.raises(VerificationError, match="not in the order that was asked for"):
        synthesize(OPERATOR, preserve_order=True, verify=True)


def test_verify_of_a_circuit_points_to_the_option():
    with pytest.raises(TypeError, match="option verify=True"):
        verify(compile_by("method", evolution(OPERATOR, 0.05)))
