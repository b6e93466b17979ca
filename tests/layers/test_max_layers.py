"""``max_layers`` on each entry point."""

import numpy as np
import pytest
from chips import calibrated
from entry_points import PRESET_INTEGRATIONS, compile_by
from models import chain, circuit_of, fields
from oracles import assert_close, logical_matrix, pair_model, product_of, qiskit_product, result_matrix
from primitives import answers
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import Options, synthesize, transpile_pubs, verify
from qiskit_gsc.layers.counting import distinct_layers

LINE = CouplingMap.from_line(6)
OPERATOR = pair_model([*chain(6), (1, 4)], 6, ["XX", "ZZ"]) + fields(6, "Y")


def gate_of(steps, operator=OPERATOR):
    return PauliEvolutionGate(operator, 0.2 * steps, synthesis=LieTrotter(steps))


@pytest.mark.parametrize("entry_point", [*PRESET_INTEGRATIONS, "pass"])
def test_it_holds_wherever_the_whole_circuit_is_seen(entry_point):
    free, layered = (
        compile_by(entry_point, circuit_of(gate_of(2)), {"preserve_order": True, "max_layers": most}, coupling_map=LINE)
        for most in (None, 2)
    )
    assert free.metadata["gsc"]["distinct_layers"] == distinct_layers([free]) > 2
    assert layered.metadata["gsc"]["distinct_layers"] == distinct_layers([layered]) == 2
    assert_close(logical_matrix(layered, 6), qiskit_product(gate_of(2)))


def test_synthesize_meets_it_and_verifies():
    result = synthesize(gate_of(2), coupling_map=LINE, max_layers=2, effort=0)
    assert verify(result)
    assert distinct_layers([result.circuit]) == 2
    assert_close(result_matrix(result), product_of(result.rotations, 6))


def test_the_plugin_refuses_it_and_names_the_entry_points_that_take_it():
    with pytest.raises(Exception, match=r"max_layers needs the whole circuit.*transpile_pubs"):
        compile_by("plugin", circuit_of(gate_of(2)), {"max_layers": 2})


@pytest.mark.parametrize("value", [0, -1, 2.5, "3", True])
def test_it_must_be_a_positive_integer(value):
    with pytest.raises((ValueError, TypeError), match="max_layers"):
        Options(max_layers=value)


def test_it_holds_over_all_circuits_of_a_call_and_light_cones_give_way():
    operator, target = pair_model(chain(8), 8, ["XX", "YY", "ZZ"]) + fields(8), calibrated(CouplingMap.from_line(9))
    pubs = [(circuit_of(gate_of(steps, operator)), "IIIIZIII") for steps in (2, 4, 6)]
    free, layered = (transpile_pubs(pubs, target=target, max_layers=most) for most in (None, 2))
    counts = [distinct_layers(circuit for circuit, _ in results) for results in (free, layered)]
    assert [results[0][0].metadata["gsc"]["distinct_layers_in_call"] for results in (free, layered)] == counts
    assert counts[0] > counts[1] == 2
    np.testing.assert_allclose([*map(answers, layered)], [*map(answers, free)], atol=1e-4)


def test_a_number_that_the_edges_cannot_meet_is_refused_with_the_least():
    star = pair_model([(0, 1), (0, 2), (0, 3)], 4, ["XX", "YZ"]) + fields(4, "Y")
    with pytest.raises(ValueError, match=r"max_layers=2 cannot be met.* need 3 layers"):
        transpile_pubs([(circuit_of(gate_of(4, star)), "ZXZY")], coupling_map=CouplingMap.from_grid(3, 3), max_layers=2)
