"""Devices whose gates take only some angles. IBM's own validator and twirling are the oracles for fractional gates."""

from math import pi

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, PRESET_INTEGRATIONS, compile_by
from generators import formulas, labels
from hypothesis import event, given
from hypothesis import strategies as st
from oracles import BASIS, assert_close, evolution, logical_matrix, pair_model, qiskit_product, two_qubit_count
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import CPhaseGate, RXGate, RXXGate, RZXGate, zz_feature_map
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap, Target
from whole_programs import illegal_gates

from qiskit_gsc import synthesize, verify

LINE, TIME = CouplingMap.from_line(4), Parameter("t")
FRACTIONAL = Target.from_configuration(["cz", "rzz", "rx", "rz", "sx", "x", "measure"], coupling_map=LINE)
CLUSTER = SparsePauliOp(["ZXZI", "IZXZ", "IIYI", "XXII", "IXII"], [-1, 0.7, 0.4, -0.6, 0.2])
KEEP = {"preserve_order": True, "verify": True}


def line_with(gate, **bounds):
    target = Target.from_configuration([*BASIS, "measure"], coupling_map=LINE)
    target.add_instruction(gate, dict.fromkeys(LINE.get_edges() if gate.num_qubits == 2 else zip(range(4))), **bounds)
    return target


def ibm_accepts(circuit, value):
    validator = pytest.importorskip("qiskit_ibm_runtime.utils.utils").is_valid_rzz_pub
    return not validator(SamplerPub.coerce((circuit, [value] * circuit.num_parameters)))


def can_be_twirled(circuit):
    samplomatic = pytest.importorskip("samplomatic")
    from samplomatic.transpiler import generate_boxing_pass_manager

    try:
        samplomatic.build(generate_boxing_pass_manager().run(circuit))
    except Exception:
        return False
    return True


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
@pytest.mark.parametrize("time", [0.1, 0.9, TIME], ids=str)
@pytest.mark.parametrize(
    "target",
    [
        line_with(RZXGate(pi / 4)),
        line_with(RXGate(pi / 2)),
        line_with(RXXGate(Parameter("a")), angle_bounds=[(0, pi / 2)]),
        line_with(CPhaseGate(Parameter("a")), angle_bounds=[(0, pi / 2)]),
    ],
    ids=["fixed rzx", "fixed rx", "bounded rxx", "bounded cp"],
)
def test_fixed_angles_and_bounds_are_honoured(entry_point, target, time):
    operator = CLUSTER[[0, 1, 2, 4]]
    compiled = compile_by(entry_point, evolution(operator, time), KEEP, target=target)
    bound = compiled.assign_parameters([0.1] * compiled.num_parameters)
    assert compiled.metadata.get("gsc", {"gates": [{"fate": "compiled"}]})["gates"][0]["fate"] == "compiled"
    assert {name for name, _ in illegal_gates(bound, target)}.isdisjoint(["rzx", "rx", "rxx", "cp"])
    assert_close(
        logical_matrix(bound, 4), qiskit_product(evolution(operator, 0.1 if time is TIME else time)[0].operation)
    )


def test_a_negative_angle_is_still_one_gate_and_a_large_one_is_two():
    operator = pair_model([(0, 1), (1, 2), (2, 3)], 4, ["ZZ"])
    for time, gates in ((-0.3, 3), (3.0, 6)):
        result = synthesize(operator, time, target=FRACTIONAL)
        assert verify(result)
        assert two_qubit_count(result.circuit) == gates
        assert all(0 <= gate.params[0] <= pi / 2 for gate in result.circuit.get_instructions("rzz"))


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_a_symbolic_rzz_is_used_within_the_angles_that_qiskit_gives_it(entry_point):
    operator = SparsePauliOp(["IIZZ", "IXYI", "YZII"], [0.5, -0.3, 0.9])
    compiled = compile_by(entry_point, evolution(operator, TIME), KEEP, target=FRACTIONAL)
    bound = compiled.assign_parameters([0.3])
    assert sorted(gate.params[0] for gate in bound.get_instructions("rzz")) == pytest.approx([0.18, 0.3])
    assert_close(logical_matrix(bound, 4), qiskit_product(evolution(operator)[0].operation))


@given(
    labels(4),
    st.data(),
    formulas,
    st.sampled_from([TIME, TIME, -TIME, 0.2, 1.1]),
    st.integers(0, 3),
    st.sampled_from([*PRESET_INTEGRATIONS, "plugin"]),
)
def test_ibm_takes_our_circuit_wherever_it_takes_qiskits(terms, data, formula, time, level, entry_point):
    coefficients = [data.draw(st.sampled_from([1, 1, 0.4, -0.7])) for _ in terms]
    circuit = evolution(SparsePauliOp(terms, coefficients), time, formula).measure_all(inplace=False)
    # The plugin cannot know what Qiskit's own optimisation makes of numeric angles.
    level = min(level, 1) if entry_point == "plugin" else level
    ours, baseline = (
        compile_by(each, circuit, {"effort": 0}, level, target=FRACTIONAL) for each in (entry_point, "baseline")
    )
    accepted = [value for value in np.linspace(-2, 2, 21) if ibm_accepts(baseline, value)]
    event(f"{len(accepted) > 1} that Qiskit's is accepted, {'rzz' in ours.count_ops()} that ours has rzz")
    assert [value for value in accepted if not ibm_accepts(ours, value)] == []
    assert "rzz" in baseline.count_ops() or "rzz" not in ours.count_ops()


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
@pytest.mark.parametrize("circuit", [evolution(CLUSTER[:3], TIME), zz_feature_map(4, reps=2)], ids=["cluster", "flat"])
def test_ibms_default_twirling_builds_where_it_does_on_qiskits(entry_point, circuit):
    measured = QuantumCircuit(4).compose(circuit).measure_all(inplace=False)
    ours, baseline = (compile_by(each, measured, level=2, target=FRACTIONAL) for each in (entry_point, "baseline"))
    assert can_be_twirled(baseline)
    assert can_be_twirled(ours)
    assert two_qubit_count(ours) < two_qubit_count(baseline)
