"""The generated problems that the shipped policies are trained on."""

from functools import reduce
from itertools import combinations, pairwise, product

import numpy as np
import rustworkx
from models import ENCODINGS, coupled_cluster, device, grid_edges, hubbard, molecule, spin_model, three_sat, vibration
from qiskit.quantum_info import SparsePauliOp

from qiskit_gsc import GSCProblem, Solver, synthesize

_MOST_TERMS = 3000


def random_targets(generator):
    """Uniformly random letters. The chance of drawing one of the paper's 30 sets is below 1e-8."""
    qubits, terms = generator.choice([3, 4, 4, 4, 5, 5, 6, 7]), generator.choice([6, 8, 8, 8, 12, 16])
    return GSCProblem(["".join(generator.choice(list("IXYZ"), qubits)) for _ in range(terms)])


def _seed(generator):
    return int(generator.integers(1000, 1 << 30))


def _encoding(generator):
    return generator.choice(ENCODINGS, p=[0.5, 0.2, 0.3])


def _molecule(generator):
    width, symmetry = 2 * int(generator.integers(2, 10)), generator.choice([1, 2, 4, 4, 8, 8])
    return molecule(width, _encoding(generator), _seed(generator), symmetry, 0.97, generator.random() < 0.5)


def _ansatz(generator):
    width, share = 2 * int(generator.integers(3, 9)), generator.choice([0.3, 0.6, 0.8, 0.9])
    return coupled_cluster(width, _encoding(generator), _seed(generator), share, generator.random() < 0.5)


def _labels_of(matrix, code):
    """The Paulis of an operator on a few levels, in the binary, Gray or unary code."""
    levels = np.arange(len(matrix))
    if code == "unary":
        terms = [("Z", [level], 1) for level in levels if abs(matrix[level, level]) > 1e-9]
        for a, b in zip(*np.nonzero(np.abs(np.triu(matrix, 1)) > 1e-9)):
            terms += [(pair, [a, b], 1) for pair in (("XX", "YY") if matrix[a, b].real else ("XY", "YX"))]
        return SparsePauliOp.from_sparse_list(terms, len(matrix)).paulis.to_labels()
    order = np.argsort(levels ^ levels >> 1) if code == "gray" else levels
    return SparsePauliOp.from_operator(matrix[np.ix_(order, order)]).paulis.to_labels()


def _on_modes(modes, code, products):
    """The Paulis of some products, each a mapping from modes to their operators."""
    labels = set()
    for factors in products:
        letters = {mode: _labels_of(matrix, code) for mode, matrix in factors.items()}
        idle = ["I" * len(next(iter(letters.values()))[0])]
        labels.update(map("".join, product(*(letters.get(mode, idle) for mode in range(modes)))))
    return SparsePauliOp(sorted(labels))


def _quadratures(levels):
    lowering = np.diag(np.sqrt(np.arange(1, levels)), 1)
    return lowering + lowering.T, 1j * (lowering.T - lowering)


def _oscillators(generator):
    levels = generator.choice([4, 4, 4, 8, 16])
    modes, position = int(generator.integers(1, 2 + 24 // levels)), _quadratures(levels)[0]
    products, chance = [], generator.uniform(0.1, 0.7)
    for powers in product(range(5), repeat=modes):
        coupled = np.count_nonzero(powers)
        if 0 < coupled < 4 and sum(powers) <= 4 and generator.random() < chance ** (coupled - 1):
            products.append({m: reduce(np.matmul, [position] * power) for m, power in enumerate(powers) if power})
    return _on_modes(modes, generator.choice(["binary", "gray"]), products)


def _lattice(generator, most_sites):
    sites = int(generator.integers(3, most_sites + 1))
    if sites >= 6 and generator.random() < 0.3:
        return sites // 2 * 2, grid_edges(2, sites // 2)
    return sites, [*pairwise(range(sites)), *[(0, sites - 1)] * (generator.random() < 0.5)]


def _bosons(generator):
    code = generator.choice(["binary", "gray", "unary"])
    levels = generator.choice([3, 4, 4] if code == "unary" else [4, 4, 4, 8])
    modes, edges = _lattice(generator, 10 if code == "unary" else 48 // levels)
    products = [{a: matrix, b: matrix} for a, b in edges for matrix in _quadratures(levels)]
    return _on_modes(modes, code, products + [{m: np.diag(np.arange(levels) ** 2)} for m in range(modes)])


def _assignment(generator):
    """A cost for the values of each of some pairs of variables, as in routing or colouring."""
    code, levels = [("binary", 4), ("gray", 4), ("binary", 8), ("unary", 3), ("unary", 4)][generator.integers(5)]
    modes, edges = _lattice(generator, 7)
    edges += [pair for pair in combinations(range(modes), 2) if generator.random() < 0.15]
    costs = np.diag(generator.random(levels))
    return _on_modes(modes, code, [{a: costs, b: costs} for a, b in edges])


def _spins(generator):
    width = int(generator.integers(5, 32))
    chance = min(generator.uniform(2, 14) / width, 1)
    edges = rustworkx.undirected_gnp_random_graph(width, chance, _seed(generator)).edge_list()
    couplings = [["ZZ"], ["ZZ"], ["XX", "YY"], ["XX", "YY", "ZZ"]][generator.integers(4)]
    return spin_model([(0, 1), *edges], width, couplings, generator.choice(["", "X"]))


def _clauses(generator):
    width = int(generator.integers(5, 44))
    return three_sat(width, int(width * generator.uniform(0.6, 3)), _seed(generator))


def _fermions(generator):
    rows = int(generator.integers(1, 4))
    return hubbard(rows, int(generator.integers(2, 24 // rows)), _encoding(generator))


def _strings(generator):
    width, terms = int(generator.integers(4, 25)), int(generator.integers(8, 150))
    filled = generator.random((terms, width)) < generator.uniform(2.5 / width, 0.75)
    return SparsePauliOp(["".join(row) for row in np.where(filled, generator.choice(list("XYZ"), filled.shape), "I")])


def _vibration(generator):
    return vibration(2 * int(generator.integers(2, 10)), _seed(generator))


_SHARES = {
    _molecule: 5, _ansatz: 3, _oscillators: 2, _vibration: 1,
    _bosons: 2, _assignment: 2, _spins: 2, _clauses: 2, _fermions: 1, _strings: 1,
}  # fmt: skip


class _Recorder(Solver):
    """Keeps the tasks that the compiler sets, each on the part of the device that it chose."""

    name = "recorder"

    def __init__(self):
        self.tasks = []

    def solve(self, task, budget):
        self.tasks.append(task)


def placed_model(generator):
    """A model of 4 to 46 qubits, as the compiler places it on an all-to-all device, a line, a grid or heavy-hex."""
    make = generator.choice([make for make, share in _SHARES.items() for _ in range(share)])
    recorder, options = _Recorder(), {"free_layout": True, "objective": "count", "effort": 0}
    while not recorder.tasks:
        operator = make(generator)
        if len(operator) <= _MOST_TERMS:
            chip = device(generator.choice(["all", "all", "line", "grid", "heavyhex"]), operator.num_qubits)
            synthesize(operator, 1e-6, coupling_map=chip, solver=recorder, **options)
    task = max(recorder.tasks, key=lambda task: len(task.paulis))
    edges = combinations(range(task.graph.size), 2) if task.graph.complete else task.graph.edges.tolist()
    return GSCProblem(["".join("IXZY"[code] for code in row[::-1]) for row in task.paulis], coupling_map=list(edges))
