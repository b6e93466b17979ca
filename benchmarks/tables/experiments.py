"""``transpile_pubs``: the expected faults of whole experiments, its time and memory, and its ``max_error``."""

import contextlib
import doctest
import re
import sys
import tracemalloc
from functools import partial
from statistics import geometric_mean

import numpy as np
from models import grid_edges, hubbard, molecule, spin_model
from qiskit import ClassicalRegister, transpile
from qiskit.quantum_info import SparsePauliOp
from qiskit_ibm_runtime import fake_provider

from qiskit_gsc import transpile_pubs
from qiskit_gsc.devices.targets import read_device
from qiskit_gsc.devices.timeline import expected_faults

from .estimates import table_by_family
from .harness import DOCS, each_case, markdown_table, timed
from .programs import HEISENBERG, ISING, chain, dynamics, excitations

sys.path.append(str(DOCS.parent / "tests"))
from drawn_experiments import of_free_fermions, of_interacting_spins

SETTINGS = {"optimization_level": 3, "seed_transpiler": 7}
FAMILIES = [partial(of_free_fermions, dimensions=1), partial(of_free_fermions, dimensions=2), of_interacting_spins]
_MODELS_PER_FAMILY = 50


def spins(operator, counts, watched=None):
    """A PUB for each number of steps, from a Néel state. Each reads Z on the watched sites, or on all."""
    width = operator.num_qubits
    observables = [SparsePauliOp.from_sparse_list([("Z", [site], 1)], width) for site in watched or range(width)]
    return [(dynamics(operator, steps)["program"], observables) for steps in counts]


def lattice(edges, model):
    return spin_model(edges, np.max(edges) + 1, *model)


def whole_experiments():
    samples = dynamics(molecule(12, "bk", 2), 2)["program"].measure_all(inplace=False)
    return {
        "Ising chain, 80 sites, 12 steps": ("one spin", "Marrakesh", spins(lattice(chain(80), ISING), [12], [40])),
        "Heisenberg chain, 50 sites, 8 steps": (
            "one spin",
            "Sherbrooke",
            spins(lattice(chain(50), HEISENBERG), [8], [25]),
        ),
        "Ising square, 7 by 7, 4 steps": ("one spin", "Fez", spins(lattice(grid_edges(7, 7), ISING), [4], [24])),
        "Hubbard chain, 24 sites, 6 steps": ("one density", "Marrakesh", spins(hubbard(1, 24), [6], [12])),
        "Ising chain, 50 sites, 2 to 16 steps": (
            "every spin",
            "Torino",
            spins(lattice(chain(50), ISING), range(2, 17, 2)),
        ),
        "Heisenberg ladder, 2 by 12, 2 to 8 steps": (
            "every spin",
            "Fez",
            spins(lattice(grid_edges(2, 12), HEISENBERG), range(2, 9, 2)),
        ),
        "UCC ansatz, 10 qubits": ("an energy", "Sherbrooke", [(excitations(10)["program"], [molecule(10, seed=2)])]),
        "Molecule, 12 qubits, 2 steps": ("all bits", "Torino", [(samples,)]),
    }


def measured(circuit, observables=()):
    """A circuit with a measurement of each qubit that an observable acts on."""
    qubits = sorted({qubit for each in observables for _, on, _ in each.to_sparse_list() for qubit in on})
    (circuit := circuit.copy()).add_register(bits := ClassicalRegister(len(qubits), "read"))
    if qubits:
        circuit.measure(qubits, bits)
    return circuit


def by_transpile(pubs, target, method):
    circuits = [transpile(pub[0], target=target, unitary_synthesis_method=method, **SETTINGS) for pub in pubs]
    return [
        (circuit, *([each.apply_layout(circuit.layout) for each in given] for given in pub[1:]))
        for circuit, pub in zip(circuits, pubs)
    ]


def faults(_):
    """The mean expected faults of a shot, and the time of the whole call."""
    rows, ratios = [], []
    transpile_pubs(spins(molecule(6), [2]), fake_provider.FakeFez())  # kernels load before the timing
    for name, (read, chip, pubs) in whole_experiments().items():
        target = getattr(fake_provider, f"Fake{chip}")().target
        calibration = read_device(target=target).calibration
        results = [timed(by_transpile, pubs, target, method) for method in ("default", "gsc")]
        results.append(timed(transpile_pubs, pubs, target=target, **SETTINGS))
        found = [np.mean([expected_faults(measured(*pub), calibration) for pub in each]) for each, _ in results]
        ratios.append([figure / found[0] for figure in found])
        rows.append([name, read, chip, *(f"{figure:.2f}" for figure in found), f"{results[-1][1]:.1f}"])
    means = (f"**{geometric_mean(column):.2f}**" for column in zip(*ratios))
    rows.append(["**Geometric mean, over Qiskit's**", "", "", *means, ""])
    return markdown_table(["experiment", "reads", "chip", "Qiskit", "keyword", "`transpile_pubs`", "seconds"], rows)


def _cost(pubs, target):
    """The least time of three calls, and the peak of the memory that Python allocates in one."""
    seconds = min(timed(transpile_pubs, pubs, target=target, **SETTINGS)[1] for _ in range(3))
    tracemalloc.start()
    results = transpile_pubs(pubs, target=target, **SETTINGS)
    megabytes = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return [f"{max(each[0].num_nonlocal_gates() for each in results):,}", f"{seconds:.2f}", f"{megabytes:.1f}"]


def growth(_):
    """A chain that is far wider than the chip, and series of ever more circuits."""
    target, rows = fake_provider.FakeFez().target, []
    for name, model in (("Ising", ISING), ("Heisenberg", HEISENBERG)):
        pubs = spins(lattice(chain(4000), model), [20], [2000])
        rows.append([f"One spin of 4,000, {name} chain, 20 steps", 1, *_cost(pubs, target)])
    for name, operator in (
        ("Every spin of 40, Ising chain", lattice(chain(40), ISING)),
        ("Every spin of 16, Heisenberg square", lattice(grid_edges(4, 4), HEISENBERG)),
    ):
        for count in (1, 10, 100):
            pubs = [spins((1 + index / count) * operator, [20 - 2 * (index % 10)])[0] for index in range(count)]
            rows.append([f"{name}, up to 20 steps", count, *_cost(pubs, target)])
    return markdown_table(["experiment", "circuits", "CZ in the deepest", "seconds", "MB"], rows)


def _errors_in(guide):
    """Run the examples of a guide, and return a table of the ``errors`` that they find."""
    blocks = re.findall(r"```pycon\n(.*?)```", (DOCS / "how-to" / guide).read_text(encoding="utf-8"), re.DOTALL)
    names, compilers = {}, ["Qiskit", "keyword", "transpile_pubs"]
    with contextlib.chdir(DOCS.parent):
        exec("".join(each.source for each in doctest.DocTestParser().get_examples("\n".join(blocks))), names)
    rows = [[name, *(f"{found[each]:.2f}" for each in compilers)] for name, found in names["errors"].items()]
    return markdown_table(["", "Qiskit", "keyword", "`transpile_pubs`"], rows)


def time_series(_):
    return _errors_in("time-series.md")


def lithium_hydride(_):
    return _errors_in("molecule.md")


def measure(draw, seed):
    """The family; and the true error over the one asked for and the one reported, the margin and the seconds."""
    outcome, seconds = timed(draw, seed, is_sampled=bool(seed % 2))
    error, formula = outcome.error, outcome.formula
    figures = error / outcome.max_error, error / formula["error"] if formula["error"] else 1, formula["margin"], seconds
    print(*(f"{each:.2f}" for each in figures), seed, formula["method"], outcome.description, file=sys.stderr)
    return outcome.family, figures


def reliability(arguments):
    """Seeds below 3000 were used to develop the method, and must not score it."""
    seeds = range(first := arguments.first_seed + 1000, first + _MODELS_PER_FAMILY)
    return table_by_family(each_case(measure, [(draw, seed) for seed in seeds for draw in FAMILIES]))
