"""The presets beside Qiskit's default, on whole calls. ``HYPOTHESIS_PROFILE=exhaustive`` draws 5,000."""

import json

import numpy as np
from entry_points import OLD_QISKIT
from generators import efforts
from hypothesis import assume, event, given, note
from hypothesis import strategies as st
from oracles import logical_matrix, two_qubit_count
from qiskit import transpile
from whole_programs import CLIFFORD_T, TIME, assert_no_worse, baseline_result, basis_of, calls, illegal_gates

PRESET_INTEGRATIONS = [{"unitary_synthesis_method": "gsc"}, {"init_method": "gsc"}]
options = st.fixed_dictionaries(
    {"preserve_order": st.booleans(), "effort": efforts},
    optional={
        "objective": st.just("count"),
        "free_layout": st.sampled_from([None, True, False]),
        "seed": st.integers(0, 3),
    },
)


def matrix(circuit, width):
    return logical_matrix(circuit.assign_parameters({TIME: 0.37}, strict=False), width)


def is_in_place(circuit, settings):
    if circuit.layout is None:
        return True
    start = circuit.layout.initial_index_layout(filter_ancillas=True)
    return start == circuit.layout.final_index_layout() == list(settings.get("initial_layout", range(len(start))))


def off_the_target(circuit, target, time):
    return {name for name, _ in illegal_gates(circuit.assign_parameters({TIME: time}, strict=False), target)}


def distance(first, second):
    return np.abs(first - second).max()


@given(calls(), st.sampled_from(PRESET_INTEGRATIONS), options, st.booleans())
def test_a_call_works_where_the_baseline_does_means_the_same_and_is_no_worse(call, method, chosen, measured):
    (unitary, settings), width = call, call[0].num_qubits
    assume(not (OLD_QISKIT and "init_method" in method and set(CLIFFORD_T) <= set(basis_of(settings))))
    circuit = unitary.measure_all(inplace=False) if measured else unitary
    if (baseline := baseline_result(circuit, settings)) is None:
        return
    chosen = chosen | {"verify": True}
    ours = transpile(circuit, **settings, **method, unitary_synthesis_plugin_config=chosen)
    note(f"{circuit.count_ops()} became {ours.count_ops()}, and for baseline {baseline.count_ops()}: {ours.metadata}")
    if chosen.get("free_layout") is False and not is_in_place(baseline, settings) and is_in_place(ours, settings):
        event("only ours keeps the qubits in place, as was asked")
    else:
        assert_no_worse(ours, baseline, settings.get("target"))
    assert set(baseline.parameters) <= set(ours.parameters) <= set(circuit.parameters)
    fates = {gate["fate"] for gate in json.loads(json.dumps(ours.metadata["gsc"]))["gates"]}
    event(f"{'fewer' if two_qubit_count(ours) < two_qubit_count(baseline) else 'as many'} gates, {sorted(fates)}")
    if (target := settings.get("target")) is not None:
        for time in (0.1, -0.1, 0.6, 2.0):
            assert not off_the_target(ours, target, time) or off_the_target(baseline, target, time)
    if measured:
        return
    if not ({"coupling_map", "target"} & set(settings) or chosen.get("free_layout")):
        ends = [list(range(width)) if c.layout is None else c.layout.final_index_layout() for c in (ours, baseline)]
        assert ends[0] in (ends[1], list(settings.get("initial_layout", range(width))))
    if chosen["preserve_order"] and "approximation_degree" not in settings:
        # From level 2, Qiskit may take the exact exponential of a two-qubit evolution.
        plain = transpile(unitary, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False)
        event("the unitary is compared")
        assert min(distance(matrix(ours, width), matrix(other, width)) for other in (plain, baseline)) < 1e-4
