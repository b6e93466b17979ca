"""Expected faults: their value, and that they are reported."""

import json

import pytest
from chips import GATES, calibrated
from entry_points import ENTRY_POINTS, OLD_QISKIT, PRESET_INTEGRATIONS, compile_by
from models import chain, couplings, fields
from oracles import evolution, faults_of, pair_model, random_operator
from qiskit import QuantumCircuit
from qiskit.providers import QubitProperties
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

from qiskit_gsc import synthesize, verify
from qiskit_gsc.devices.targets import read_device
from qiskit_gsc.devices.timeline import expected_faults

LINE = CouplingMap.from_line(8)
PROGRAMS = {
    "ising": evolution(couplings(8) + fields(8), 1.0, LieTrotter(reps=10)),
    "heisenberg": evolution(pair_model(chain(8), 8, ["XX", "YY", "ZZ"]), 1.0, LieTrotter(reps=4)),
    "dense": evolution(random_operator(6, 60, 0), 0.05),
}


@pytest.mark.parametrize(("measured", "microseconds_waited"), [([], 1), ([2], 0), ([0, 2], 1)])
def test_the_faults_of_a_small_circuit_by_hand(measured, microseconds_waited):
    """Qubit 2 starts late. Qubit 0 waits for the second gate, which matters only if it is read or may be."""
    target = Target(qubit_properties=[QubitProperties(t1=100e-6, t2=50e-6)] * 3)
    target.add_instruction(GATES["cz"], {edge: InstructionProperties(1e-6, 0.01) for edge in [(0, 1), (1, 2)]})
    target.add_instruction(GATES["measure"], {(site,): InstructionProperties(2e-6, 0.03) for site in range(3)})
    circuit = QuantumCircuit(3, 1)
    circuit.cz([0, 1], [1, 2])
    for qubit in measured:
        circuit.measure(qubit, 0)
    wanted = 2 * 0.01 + 0.03 * len(measured) + microseconds_waited * (1 / 600 + 1 / 150)
    assert expected_faults(circuit, read_device(target=target).calibration) == pytest.approx(wanted)
    assert faults_of(circuit, target) == pytest.approx(wanted)


@pytest.mark.parametrize("name", PROGRAMS)
@pytest.mark.parametrize("entangler", ["cz", "ecr"])
@pytest.mark.parametrize("level", [1, 3])
def test_the_report_is_close_to_the_finished_circuits_faults(name, entangler, level):
    target = calibrated(CouplingMap.from_heavy_hex(3), entangler)
    circuit = PROGRAMS[name].measure_all(inplace=False)
    ours, baseline = (
        compile_by(entry_point, circuit, level=level, target=target) for entry_point in ("method", "baseline")
    )
    report = json.loads(json.dumps(ours.metadata["gsc"]))
    assert report["objective"] == "faults"
    assert report["expected_faults"] == pytest.approx(faults_of(ours, target), rel=0.15)
    assert faults_of(ours, target) < 0.8 * faults_of(baseline, target)


@pytest.mark.parametrize("name", PROGRAMS)
def test_without_calibration_the_result_has_those_of_a_typical_chip(name):
    result = synthesize(PROGRAMS[name][0].operation, coupling_map=LINE, effort=0)
    assert result.expected_faults == pytest.approx(faults_of(result.circuit), rel=0.01)
    assert result.circuit.metadata["gsc"]["expected_faults"] == result.expected_faults


@pytest.mark.parametrize(
    "entry_point", [entry_point for entry_point in ENTRY_POINTS if not (OLD_QISKIT and entry_point == "plugin")]
)
def test_auto_is_faults_on_a_chip_and_count_elsewhere(entry_point):
    reports = [
        compile_by(entry_point, PROGRAMS["dense"], **chip).metadata["gsc"] for chip in ({"coupling_map": LINE}, {})
    ]
    assert [report["objective"] for report in reports] == ["faults", "count"]
    assert all(report["expected_faults"] > 0 for report in reports)


def without(target, what):
    if what == "lifetimes":
        target.qubit_properties = None
    elif what == "some lifetimes":
        target.qubit_properties = [QubitProperties(), QubitProperties(t1=1e-4), *target.qubit_properties[2:]]
    for name in target:
        for index, (on, known) in enumerate(target[name].items()):
            errors, durations = InstructionProperties(None, known.error), InstructionProperties(known.duration)
            changed = {"durations": errors, "errors": durations, "some entries": known if index % 3 else None}
            target.update_instruction_properties(name, on, changed.get(what, known))
    return target


@pytest.mark.parametrize("what", ["lifetimes", "some lifetimes", "durations", "errors", "some entries"])
@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
def test_partial_calibration_is_filled_in_with_typical_figures(what, entry_point):
    circuit, target = PROGRAMS["heisenberg"].measure_all(inplace=False), without(calibrated(LINE), what)
    whole = compile_by(entry_point, circuit, target=calibrated(LINE)).metadata["gsc"]["expected_faults"]
    assert (
        0.7 * whole < compile_by(entry_point, circuit, target=target).metadata["gsc"]["expected_faults"] < 1.6 * whole
    )
    assert verify(synthesize(random_operator(5, 20, 0), target=target, free_layout=True, effort=0))


@pytest.mark.parametrize("on_every_pair", [False, True])
def test_an_all_to_all_device_with_calibration(on_every_pair):
    target = calibrated(CouplingMap.from_full(7))
    if not on_every_pair:
        target = Target()
        for name, error in [("cz", 0.01), ("rz", 0), ("sx", 0.001)]:
            target.add_instruction(GATES[name], {None: InstructionProperties(1e-7, error)})
    result = synthesize(random_operator(5, 20, 0), 0.05, target=target, free_layout=True, effort=1)
    assert verify(result)
    assert result.circuit.metadata["gsc"]["objective"] == "faults"
    assert result.expected_faults > 0.002 * result.circuit.num_nonlocal_gates()
    if on_every_pair:  # Qiskit itself fails on the other
        assert compile_by("method", PROGRAMS["dense"], target=target).metadata["gsc"]["expected_faults"] > 0
