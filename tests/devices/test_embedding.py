"""Choosing the layout by calibration."""

from itertools import permutations

import numpy as np
import pytest
from chips import calibrated
from entry_points import PRESET_INTEGRATIONS, compile_by
from generators import connected_maps
from hypothesis import given
from hypothesis import strategies as st
from models import chain, couplings, fields
from oracles import evolution, pair_model, two_qubit_count
from qiskit.providers import QubitProperties
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap, InstructionProperties
from qiskit.transpiler.passes.layout import vf2_post_layout
from qiskit_ibm_runtime.fake_provider import FakeKingston

from qiskit_gsc import synthesize, verify
from qiskit_gsc.core.task import SearchBudget
from qiskit_gsc.devices.calibration import ResourceUsage
from qiskit_gsc.devices.embedding import embed
from qiskit_gsc.devices.targets import read_device

HEISENBERG = ["XX", "YY", "ZZ"]
HEAVY_HEX = CouplingMap.from_heavy_hex(7)


@given(connected_maps(4, spare=0), connected_maps(5), st.integers(0, 9))
def test_a_small_pattern_gets_the_best_of_all_layouts(pattern, chip, seed):
    device, generator = read_device(target=calibrated(chip, seed=seed)), np.random.default_rng(seed)
    pairs, edges = np.array(pattern.get_edges()), set(map(frozenset, chip.get_edges()))
    load = ResourceUsage(pairs, generator.integers(1, 9, len(pairs)), generator.integers(0, 30, 4), np.ones(4))
    fits = [np.array(sites) for sites in permutations(range(chip.size()), 4)]
    fits = [sites for sites in fits if set(map(frozenset, sites[pairs].tolist())) <= edges]
    found = embed(device, load, SearchBudget(1e8))
    assert (found is None) == (not fits)
    if fits:
        least = min(device.calibration.faults(load, sites) for sites in fits)
        assert device.calibration.faults(load, found) == pytest.approx(least)


@pytest.mark.parametrize("entangler", ["cz", "ecr"])
def test_a_long_chain_winds_round_broken_edges_with_no_swap(entangler):
    broken = sorted({tuple(sorted(edge)) for edge in HEAVY_HEX.get_edges()})[5::24]
    target = calibrated(HEAVY_HEX, entangler, broken=broken)
    result = synthesize(pair_model(chain(66), 66, HEISENBERG), 0.1, target=target, free_layout=True)
    used = {tuple(sorted(result.circuit.find_bit(q).index for q in gate.qubits)) for gate in result.circuit.data}
    assert two_qubit_count(result.circuit) == 3 * 65
    assert used.isdisjoint(broken)


@pytest.mark.parametrize("fault", ["readout", "coherence", "pulses"])
@pytest.mark.parametrize("poor", [1, 4])
def test_a_poor_qubit_is_avoided(fault, poor):
    target = calibrated(CouplingMap.from_line(6), spread=0)
    if fault == "coherence":
        target.qubit_properties = [QubitProperties(*[1e-6 if site == poor else 1e-4] * 2) for site in range(6)]
    else:
        name = "measure" if fault == "readout" else "sx"
        target.update_instruction_properties(name, (poor,), InstructionProperties(3e-8, 0.2))
    result = synthesize(couplings(4) + fields(4), 0.1, target=target, free_layout=True)
    assert poor not in result.initial_layout


def test_a_ring_that_does_not_fit_hangs_some_qubits_off_a_shorter_one():
    ring = evolution(pair_model([*chain(21), (0, 20)], 21, HEISENBERG), 0.4, LieTrotter(reps=4))
    result = synthesize(ring[0].operation, target=calibrated(HEAVY_HEX), free_layout=True)
    assert verify(result)
    assert two_qubit_count(result.circuit) == 3 * (5 * 10 + 4 * 1)


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
@pytest.mark.parametrize("level", [1, 3])
def test_qiskit_does_not_search_again_for_our_layout_but_does_for_its_own(entry_point, level, monkeypatch):
    searches, target = [], calibrated(CouplingMap.from_heavy_hex(3))
    for name in ("vf2_layout_pass_average", "vf2_layout_pass_exact"):
        search = getattr(vf2_post_layout, name)
        monkeypatch.setattr(vf2_post_layout, name, lambda *a, search=search, **k: searches.append(1) or search(*a, **k))
    circuit = evolution(pair_model([*chain(8), (0, 7)], 8, HEISENBERG), 1.0, LieTrotter(reps=10))
    compile_by(entry_point, circuit, level=level, target=target)
    assert not searches
    compile_by("baseline", circuit, level=level, target=target)
    assert searches


@pytest.mark.parametrize("effort", [1, 2])
def test_a_patch_of_the_chips_own_lattice_finds_the_best_of_its_few_places(effort):
    target = FakeKingston().target
    edges = {tuple(sorted(edge)) for edge in target.build_coupling_map().get_edges()}
    patch = pair_model(sorted(edge for edge in edges if edge[1] < 46), 46, ["ZZ"])
    quick, thorough = (synthesize(patch, 0.1, target=target, free_layout=True, effort=each) for each in (effort, 3))
    assert quick.expected_faults <= 1.03 * thorough.expected_faults
