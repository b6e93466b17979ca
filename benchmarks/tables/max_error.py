"""What ``max_error`` gains, and how it scales."""

from itertools import combinations
from statistics import geometric_mean

import numpy as np
from models import device, grid_edges, hubbard, molecule, spin_model, three_sat, vibration
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, Statevector, random_pauli_list
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit_ibm_runtime.fake_provider import FakeMarrakesh
from scipy.linalg import expm

from qiskit_gsc import generate_pass_manager, synthesize, trotter_error, verify

from .fidelity import fidelity
from .harness import (
    each_case,
    evolution,
    in_new_process,
    markdown_table,
    named_hamiltonian,
    peak_megabytes,
    timed,
    with_gsc,
)


def of_terms(terms, width):
    return SparsePauliOp.from_sparse_list(terms, width)


def chain(width, couplings, field=""):
    terms = [(letters, [q, q + 1], 1) for q in range(width - 1) for letters in couplings]
    return of_terms(terms + [(letter, [q], 0.7) for q in range(width) for letter in field], width)


def long_range(width, couplings, field, power):
    terms = [(letters, [a, b], (b - a) ** -power) for a, b in combinations(range(width), 2) for letters in couplings]
    return of_terms(terms + [(field, [q], 0.8) for q in range(width)], width)


def spread(operator, seed):
    """With strong diagonal terms, and the others over decades, as in real molecules."""
    generator, weights = np.random.default_rng(seed), (operator.paulis.x | operator.paulis.z).sum(axis=1)
    diagonal = np.where(weights == 1, 4.0, 1.0) * generator.lognormal(0, 0.5, len(operator))
    scales = np.where(operator.paulis.x.any(axis=1), generator.lognormal(-3.5, 1.3, len(operator)), diagonal)
    return SparsePauliOp(operator.paulis, operator.coeffs * scales)


def families():
    """Each with a time in which it changes a state by much."""
    generator = np.random.default_rng(0)
    strings = random_pauli_list(12, 60, seed=1, phase=False)
    cluster = [("ZXZ", [q, q + 1, q + 2], 1) for q in range(12)]
    second = [(q, q + gap) for gap in (1, 2) for q in range(14 - gap)]
    triangles = grid_edges(4, 4) + [(q, q + 5) for q in range(11) if q % 4 < 3]
    driver = of_terms([("X", [q], 0.3) for q in range(14)], 14)
    return {
        "long-range Ising, 14": (long_range(14, ["ZZ"], "X", 3), 1),
        "long-range XY, 12": (long_range(12, ["XX", "YY"], "Z", 3), 0.7),
        "disordered XXZ, 16": (spin_model([(q, q + 1) for q in range(15)], 16, ["XX", "YY", "ZZ"], "Z"), 4),
        "next neighbours, 14": (spin_model(second, 14, ["XX", "YY", "ZZ"], seed=1), 3),
        "tilted Ising triangles, 16": (spin_model(triangles, 16, ["ZZ"], "XZ", seed=2), 4),
        "cluster chain, 14": (of_terms(cluster, 14) + chain(14, ["YY"], "Z"), 0.7),
        "Hubbard in BK, 16": (hubbard(2, 4, "bk"), 3),
        "driven 3-SAT, 14": (three_sat(14, 20) + driver, 2),
        "random strings, 12": (SparsePauliOp(strings, generator.lognormal(-3, 1, 60)), 2),
        "molecule in JW, 12": (spread(molecule(12, "jw", 1), 1), 1),
        "molecule in parity, 12": (spread(molecule(12, "parity", 2), 2), 1),
        "molecule in BK, 14": (spread(molecule(14, "bk", 3, 8), 3), 1),
        "flat molecule, 10": (molecule(10, "jw", 4), 0.3),
        "vibration, 12": (spread(vibration(12, 5), 5), 2),
        "flat vibration, 14": (vibration(14, 6), 0.4),
    }


def on_a_line(operator, time=None, **options):
    line = device("line", operator.num_qubits)
    return synthesize(operator, time, coupling_map=line, objective="count", free_layout=True, **options)


def gates(result):
    return result.circuit.num_nonlocal_gates()


def true_error(result):
    verify(result)
    return trotter_error(result, method="statevector").chosen


def best_plain(operator, time, error):
    """The fewest gates of any number of first- or fourth-order steps that is within an error."""
    best = np.inf
    for formula, unit in ((lambda n: LieTrotter(reps=n), 2), (lambda n: SuzukiTrotter(4, n), 1)):
        steps, order = unit, 4 // unit
        while gates(result := on_a_line(PauliEvolutionGate(operator, time, synthesis=formula(steps)))) < best:
            if (found := true_error(result)) <= error:
                best = gates(result)
            steps = unit * max(steps // unit + 1, int(0.9 * steps / unit * (found / error) ** (1 / order)))
    return best


def _gain(name, operator, time, error):
    result = on_a_line(operator, time, max_error=error)
    unfitted, formula = on_a_line(operator, time, max_error=error, fit=False), result.formula
    chosen = f"{formula['steps']} of {formula['scheme']}, order {formula['order']}"
    slower = ", ".join(f"{rate['terms']} terms {rate['passes']} times" for rate in formula["rates"])
    found, dropped = f"{true_error(result):.2g}", f"{len(formula['dropped'])} of {len(operator)}"
    counts = best_plain(operator, time, error), gates(unfitted), gates(result)
    return [name, f"{time:g}", found, *counts, chosen, slower, dropped]


def gains(_):
    """The gates of ``max_error``, without a fit and with one, beside those of the best plain formula."""
    rows = each_case(_gain, [(name, operator, time, 0.003) for name, (operator, time) in families().items()])
    header = ["operator, qubits", "time", "true error", "plain CX", "CX with `fit=False`", "CX"]
    header += ["steps", "slower groups", "dropped terms"]
    unfitted, ratios = ([row[column] / row[3] for row in rows] for column in (4, 5))
    summary = f"As a geometric mean that is {geometric_mean(ratios):.2f} of the plain formula's CX"
    summary += f", and at worst {max(ratios):.2f}. With `fit=False` it is {geometric_mean(unfitted):.2f}."
    return f"{markdown_table(header, rows)}\n{summary}"


def _best_under_noise(operator, time, occupied, fit):
    """The least infidelity of any circuit, and its two-qubit gates."""
    backend, start = FakeMarrakesh(), QuantumCircuit(operator.num_qubits)
    start.x(occupied)
    exact, found = Statevector(start).evolve(expm(-1j * time * operator.to_matrix())), []
    by_error = [(1, error) for error in np.geomspace(0.6, 0.01, 12).tolist()]
    for series in (by_error, [(steps, None) for steps in range(1, 13)]):
        for steps, error in series:
            manager = generate_pass_manager(3, backend, max_error=error, fit=fit, seed_transpiler=1)
            compiled = manager.run(start.compose(evolution(operator, time, LieTrotter(reps=steps))))
            if bool(compiled.metadata["gsc"]["gates"][0].get("fit")) == fit:
                found.append((1 - fidelity(compiled, backend, exact), compiled.num_nonlocal_gates()))
            # Once the noise alone is worse than the best circuit, no longer one can win.
            if found and 1 - fidelity(compiled, backend) > min(found)[0]:
                break
    return [f"{min(found)[0]:.3f}", min(found)[1]]


def under_noise(arguments):
    """The best plain circuit and the best fitted one, under Aer's noise."""
    beryllium, hydrogen = (named_hamiltonian(arguments.hamiltonians, name) for name in ("chem-be2-jw-6", "h4-8"))
    models = {
        "tilted Ising chain, 8": (chain(8, ["ZZ"], "XZ"), 2, [1, 3, 5, 7]),
        "Heisenberg ladder, 6": (of_terms([(2 * p, e, 1) for e in grid_edges(2, 3) for p in "XYZ"], 6), 0.4, [1, 3, 5]),
        "Be2 molecule, 6": (beryllium, 10, [0, 1]),
        "H4 molecule, 8": (hydrogen, 2, [0, 1, 4, 5]),
    }
    found = iter(each_case(_best_under_noise, [(*model, fit) for model in models.values() for fit in (False, True)]))
    rows = [[name, time, *next(found), *next(found)] for name, (_, time, _) in models.items()]
    return markdown_table(["model, qubits", "time", "plain", "its CZ", "fitted", "its CZ"], rows)


def _measure(name, operator, time, error):
    with_gsc(evolution(chain(4, ["XX", "ZZ"])), device("line", 4), max_error=0.1)  # kernels load before the timing
    line = device("line", operator.num_qubits)
    compiled, seconds = timed(with_gsc, evolution(operator, time), line, max_error=error)
    figures = [f"{compiled.metadata['gsc']['expected_error']:.3f}", f"{compiled.num_nonlocal_gates():,}"]
    return [name, f"{len(operator):,}", f"{time:g}", error, *figures, f"{seconds:.0f}", peak_megabytes()]


def scale(arguments):
    """Time and memory for wide operators."""
    heisenberg, sodium = chain(100, ["XX", "YY", "ZZ"]), named_hamiltonian(arguments.hamiltonians, "chem-na2-jw-24")
    cases = [*(("Heisenberg chain, 100", heisenberg, time) for time in (1, 10)), ("chem-na2-jw-24", sodium, 1)]
    rows = [in_new_process(_measure, *case, 0.05) for case in cases]
    return markdown_table(["operator", "terms", "time", "error asked", "expected", "CX", "seconds", "MB"], rows)
