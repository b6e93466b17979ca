"""The first stages of the baseline give estimates that are below it, and are not run twice."""

from itertools import combinations

import pytest
from chips import calibrated
from entry_points import compile_by
from models import chain, fields, hubbard_chain
from oracles import BASIS, evolution, pair_model, random_operator, two_qubit_count
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import zz_feature_map
from qiskit.synthesis import LieTrotter, SuzukiTrotter, synth_qft_full
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import SabreLayout

from qiskit_gsc import generate_pass_manager
from qiskit_gsc.compiler.selection.comparison import _Comparison
from qiskit_gsc.transpiler.trials import PresetTrials

CIRCUITS = {
    "dense": evolution(random_operator(7, 60, 0), 0.1),
    "symbolic": evolution(random_operator(9, 60, 1, 3), Parameter("t")),
    "hopping": evolution(pair_model(combinations(range(8), 2), 8, ["XX", "YY"]), 0.3, SuzukiTrotter(2, 2)),
    "chain": evolution(pair_model(chain(10), 10, ["XX", "YY", "ZZ"]) + fields(10), 0.5, LieTrotter(reps=6)),
    "hubbard": evolution(hubbard_chain(5), 0.5, LieTrotter(reps=3)),
    "fourier": synth_qft_full(9),
    "feature map": zz_feature_map(8),
}
CHIPS = {"all": None, "line": CouplingMap.from_line(10), "grid": CouplingMap.from_grid(3, 4)}


@pytest.mark.parametrize("name", CIRCUITS)
@pytest.mark.parametrize("chip", CHIPS)
def test_each_estimate_is_below_the_baseline_that_goes_on_from_it(name, chip, monkeypatch):
    seen, decide = {}, _Comparison.decide

    def spy(comparison, *args):
        seen["estimates"] = [each.gates for each in comparison._pilot_runs.low_estimates()]
        seen["baseline"] = comparison._baseline
        return decide(comparison, *args)

    monkeypatch.setattr(_Comparison, "decide", spy)
    compile_by("method", CIRCUITS[name], {"effort": 0}, 2, coupling_map=CHIPS[chip])
    baseline = compile_by("baseline", CIRCUITS[name], level=2, coupling_map=CHIPS[chip])
    assert seen["baseline"] == baseline
    if baseline.layout is not None:
        assert seen["baseline"].layout.final_index_layout() == baseline.layout.final_index_layout()
    assert 0.4 * two_qubit_count(baseline) < max(seen["estimates"]) <= two_qubit_count(baseline)


@pytest.mark.parametrize("seed", range(3))
def test_a_flat_circuit_that_gains_much_needs_no_whole_run_of_the_baseline(seed, trials, monkeypatch):
    monkeypatch.setattr(PresetTrials, "baseline", lambda _: pytest.fail("the baseline was run to its end"))
    flat = compile_by(
        "baseline", evolution(random_operator(7, 120, seed), 0.02), level=0, coupling_map=CouplingMap.from_full(7)
    )
    compiled = compile_by("method", flat, level=2, coupling_map=CouplingMap.from_line(7))
    assert compiled.metadata["gsc"]["lifted"]["fate"] == "compiled"
    assert len(trials) <= 1, "only ours may have a trial run, which then is the result"


def test_where_the_baseline_is_needed_its_layout_stage_runs_once(monkeypatch):
    tries, run = [], SabreLayout.run
    monkeypatch.setattr(SabreLayout, "run", lambda self, dag: tries.append(self.layout_trials) or run(self, dag))
    star = evolution(pair_model([(0, 1), (0, 2), (0, 3)], 4, ["ZZ"]))
    compile_by("method", star, level=2, target=calibrated(CouplingMap.from_line(4)))
    assert len([count for count in tries if count > 1]) == 1


def test_a_circuit_that_qiskit_cancels_from_the_inside_out_is_no_longer_with_us():
    forth = evolution(random_operator(5, 40, 3), 0.3)
    echo = QuantumCircuit(5).compose(forth).compose(forth.inverse())
    ours, baseline = (compile_by(name, echo, level=3, basis_gates=BASIS) for name in ("method", "baseline"))
    assert two_qubit_count(ours) <= two_qubit_count(baseline)


@pytest.mark.parametrize(("level", "is_edited", "runs"), [(2, False, 0), (3, False, 0), (2, True, 1)])
def test_our_routed_circuit_is_simplified_by_the_optimisation_loop_alone(level, is_edited, runs):
    manager, seen = generate_pass_manager(level, coupling_map=CHIPS["line"], basis_gates=BASIS), []
    if is_edited:
        manager.optimization = None
    compiled = manager.run(CIRCUITS["dense"], callback=lambda pass_, **_: seen.append(pass_.name()))
    assert compiled.metadata["gsc"]["gates"][0]["fate"] == "compiled"
    assert seen[: seen.index("RemoveFences")].count("CommutativeCancellation") == runs
