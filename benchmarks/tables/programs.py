"""Whole programs on snapshots of IBM's chips, beside Qiskit's default and circuits that are layered by hand."""

from itertools import combinations, groupby
from statistics import geometric_mean

import numpy as np
import rustworkx
from models import coupled_cluster, grid_edges, hubbard, molecule, spin_model
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, qaoa_ansatz
from qiskit.synthesis import LieTrotter
from qiskit_ibm_runtime import fake_provider

from qiskit_gsc.devices.targets import read_device
from qiskit_gsc.devices.timeline import expected_faults
from qiskit_gsc.plot import plot_comparison

from .fidelity import fidelity
from .harness import DOCS, markdown_table, timed, two_qubit_cost

STEP = 0.4
ISING, HEISENBERG = (["ZZ"], "X"), (["XX", "YY", "ZZ"], "")


def from_neel(gates):
    circuit = QuantumCircuit(gates[0].num_qubits)
    circuit.x(circuit.qubits[::2])
    for gate in gates:
        circuit.append(gate, circuit.qubits)
    return circuit


def dynamics(operator, steps):
    return {"program": from_neel([PauliEvolutionGate(operator, STEP * steps, synthesis=LieTrotter(reps=steps))])}


def lattice(edges, model, steps):
    """By hand, the couplings run in one layer for each colour of edge, and every second step runs backwards."""
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(edges)
    colours = rustworkx.graph_bipartite_edge_color(graph)
    colour_of = {edge: colours[index] for index, edge in enumerate(edges)}
    operator, by_hand = spin_model(edges, len(graph), *model), QuantumCircuit(len(graph))
    terms = sorted(operator.to_sparse_list(), key=lambda term: colour_of.get(tuple(term[1]), len(edges)))
    by_hand.x(by_hand.qubits[::2])
    for step in range(steps):
        for letters, qubits, coefficient in terms[:: (-1) ** step]:
            getattr(by_hand, f"r{letters.lower()}")(2 * STEP * coefficient.real, *qubits)
    return dynamics(operator, steps) | {"by hand": by_hand}


def annealing(edges, width, steps):
    cost, mixer = spin_model(edges, width, ["ZZ"]), spin_model([], width, [], "X")
    operators = ((share * cost + (1 - share) * mixer).simplify() for share in np.linspace(0, 1, steps))
    return {"program": from_neel([PauliEvolutionGate(operator, STEP) for operator in operators])}


def qaoa(width, density, layers):
    generator = np.random.default_rng(width)
    edges = [pair for pair in combinations(range(width), 2) if generator.random() < density]
    return {"program": qaoa_ansatz(spin_model(edges, width, ["ZZ"]), layers, flatten=False)}


def excitations(width):
    """One gate, and one parameter, for the terms that flip the same qubits."""
    groups = groupby(coupled_cluster(width, seed=4), lambda term: term.paulis.x.tobytes())
    return {"program": from_neel([PauliEvolutionGate(sum(t), Parameter(f"t{i}")) for i, (_, t) in enumerate(groups)])}


def chain(width):
    return grid_edges(1, width)


def large_programs():
    return {
        "Ising chain, 80 sites, 12 steps": ("Marrakesh", lattice(chain(80), ISING, 12)),
        "Heisenberg chain, 50 sites, 8 steps": ("Sherbrooke", lattice(chain(50), HEISENBERG, 8)),
        "Heisenberg ring, 30 sites, 6 steps": ("Fez", lattice([*chain(30), (0, 29)], HEISENBERG, 6)),
        "Heisenberg ladder, 2 by 16, 6 steps": ("Torino", lattice(grid_edges(2, 16), HEISENBERG, 6)),
        "Heisenberg square, 6 by 6, 4 steps": ("Nighthawk", lattice(grid_edges(6, 6), HEISENBERG, 4)),
        "Annealing, 5 by 5, 12 steps": ("Fez", annealing(grid_edges(5, 5), 25, 12)),
        "Hubbard chain, 24 sites, 6 steps": ("Marrakesh", dynamics(hubbard(1, 24), 6)),
        "Hubbard square, 3 by 4, 2 steps": ("Torino", dynamics(hubbard(3, 4), 2)),
        "QAOA, sparse, 48 nodes, 2 layers": ("Fez", qaoa(48, 0.07, 2)),
        "QAOA, complete, 24 nodes, 2 layers": ("Nighthawk", qaoa(24, 1, 2)),
        "Molecule, 10 qubits, 2 steps": ("Torino", dynamics(molecule(10, "bk", 2), 2)),
        "UCC ansatz, 10 qubits": ("Sherbrooke", excitations(10)),
    }


def small_programs():
    return {
        "Ising chain, 7 sites, 12 steps": ("Fez", lattice(chain(7), ISING, 12)),
        "Heisenberg ring, 6 sites, 4 steps": ("Torino", lattice([*chain(6), (0, 5)], HEISENBERG, 4)),
        "Hubbard chain, 3 sites, 4 steps": ("Sherbrooke", dynamics(hubbard(1, 3), 4)),
        "QAOA, complete, 7 nodes, 2 layers": ("Marrakesh", qaoa(7, 1, 2)),
        "Molecule, 6 qubits, 2 steps": ("Fez", dynamics(molecule(6, symmetry=1), 2)),
    }


def compile_all(chip, circuits, measure):
    """The backend; and by compiler, the circuit, its expected faults and the seconds that it took."""
    backend, results = getattr(fake_provider, f"Fake{chip}")(), {}
    calibration = read_device(target=backend).calibration
    ways = [("Qiskit", "program", "default"), ("by hand", "by hand", "default"), ("gsc", "program", "gsc")]
    for name, kind, method in (way for way in ways if way[1] in circuits):
        circuit = circuits[kind].measure_all(inplace=False) if measure else circuits[kind]
        settings = {"optimization_level": 3, "seed_transpiler": 7, "unitary_synthesis_method": method}
        compiled, seconds = timed(transpile, circuit, target=backend.target, **settings)
        results[name] = compiled, expected_faults(compiled, calibration), seconds
    return backend, results


def faults(arguments):
    """Expected faults at equal numbers of steps, with a picture."""
    programs = large_programs()
    for chip, circuits in small_programs().values():  # kernels load before the timing
        compile_all(chip, circuits, True)
    results = {name: compile_all(*program, True)[1] for name, program in programs.items()}
    costs = {name: {compiler: entry[1] for compiler, entry in row.items()} for name, row in results.items()}

    def cell(entry):
        return "" if entry is None else "{:.2f} / {} / {}".format(entry[1], *two_qubit_cost(entry[0]))

    rows = [
        [name, programs[name][0], *(cell(row.get(c)) for c in ("Qiskit", "by hand", "gsc")), f"{row['gsc'][2]:.1f}"]
        for name, row in results.items()
    ]
    of_qiskit = geometric_mean(row["gsc"] / row["Qiskit"] for row in costs.values())
    of_by_hand = geometric_mean(row["gsc"] / row["by hand"] for row in costs.values() if "by hand" in row)
    slowdown = geometric_mean(row["gsc"][2] / row["Qiskit"][2] for row in results.values())
    if not arguments.dry_run:
        picture = plot_comparison(costs, unit="Expected faults in a shot")
        picture.savefig(DOCS / "benchmarks" / "programs.png", dpi=110)
    return (
        markdown_table(["program", "chip", "Qiskit", "by hand", "gsc", "gsc, seconds"], rows)
        + f"\nAs geometric means, gsc has {of_qiskit:.2f} of Qiskit's expected faults and {of_by_hand:.2f} of those by "
        f"hand,\nand takes {slowdown:.1f} times as long as Qiskit."
    )


def fidelities(_):
    """The fidelity of small programs under Aer's noise, beside their expected faults."""
    rows = []
    for name, (chip, circuits) in small_programs().items():
        backend, results = compile_all(chip, circuits, False)
        cells = {key: f"{count:.3f} / {fidelity(circuit, backend):.3f}" for key, (circuit, count, _) in results.items()}
        rows.append([name, chip, *(cells.get(compiler, "") for compiler in ("Qiskit", "by hand", "gsc"))])
    return markdown_table(["program", "chip", "Qiskit", "by hand", "gsc"], rows)
