"""Generated Hamiltonians and devices, for benchmarks and for training."""

from functools import reduce
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import rustworkx
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

DEVICES = ("all", "line", "grid", "heavyhex")
ENCODINGS = ("jw", "parity", "bk")


def device(name, width):
    """All-to-all, a line of the operator's own width, or a whole chip that holds it."""
    if name == "line":
        return CouplingMap.from_line(width)
    if name == "grid":
        side = max(21, int(np.ceil(np.sqrt(width))))
        return CouplingMap.from_grid(10, 12) if width <= 120 else CouplingMap.from_grid(side, side)
    if name == "heavyhex":
        return CouplingMap.from_heavy_hex(next(d for d in (7, 15, 21, 41) if (5 * d * d - 2 * d - 1) // 2 >= width))
    return None


def paper_labels(qubits, terms, seed):
    """A target set by the paper's recipe, as Qiskit labels."""
    numbers = np.random.RandomState(seed).choice(4**qubits, size=terms)
    return ["".join("IXYZ"[n >> 2 * (qubits - 1 - q) & 3] for q in reversed(range(qubits))) for n in numbers]


def _majoranas(modes, encoding):
    """For each mode, its two Majorana operators as (x, z) bit masks."""
    index = np.arange(modes)
    # Qubit q holds the parity of the modes from first[q] to q.
    first = {"jw": index, "parity": 0 * index, "bk": index & (index + 1)}[encoding]
    stores = (first[:, None] <= index) & (index <= index[:, None])
    reads = np.rint(np.linalg.inv(stores)).astype(int) % 2
    through = np.cumsum(reads, axis=0) % 2

    def mask(bits):
        return sum(1 << int(q) for q in np.flatnonzero(bits))

    return [[(mask(stores[:, m]), mask(z)) for z in (through[m] ^ reads[m], through[m])] for m in index]


def _fermionic(width, encoding, products, real, generator):
    """The Paulis in the real, or imaginary, parts of products of ladder operators on some modes."""
    majoranas, found = _majoranas(width, encoding), set()
    for modes in products:
        for factors in product(*(majoranas[mode] for mode in modes)):
            x, z = reduce(lambda a, b: (a[0] ^ b[0], a[1] ^ b[1]), factors)
            if (x or z) and (x & z).bit_count() % 2 != real:
                found.add((x, z))
    labels = [
        "".join("IXZY"[(x >> q & 1) + 2 * (z >> q & 1)] for q in reversed(range(width))) for x, z in sorted(found)
    ]
    return _weighted(labels or ["Z" * width], generator)


def _weighted(labels, generator):
    return SparsePauliOp(labels, generator.uniform(0.01, 0.3, len(labels)) * generator.choice([-1, 1], len(labels)))


def _by_spin(products, width):
    """The same products, with all modes of one spin before all of the other."""
    return [[mode // 2 + mode % 2 * (width // 2) for mode in modes] for modes in products]


def molecule(width, encoding="jw", seed=0, symmetry=4, share=0.8, by_spin=False):
    """A share of the terms of an electronic Hamiltonian, with orbitals in random classes of a point group."""
    generator = np.random.default_rng(seed)
    orbital, spin = np.divmod(np.arange(width), 2)
    irrep = generator.integers(symmetry, size=width)[orbital]
    hops = [(p, q) for p, q in combinations_with_replacement(range(width), 2) if spin[p] == spin[q]]
    products = [(p, q) for p, q in hops if irrep[p] == irrep[q]]
    allowed = (a + b for a, b in combinations(hops, 2) if not np.bitwise_xor.reduce(irrep[list(a + b)]))
    products += [modes for modes in allowed if generator.random() < share]
    return _fermionic(width, encoding, _by_spin(products, width) if by_spin else products, True, generator)


def coupled_cluster(width, encoding="jw", seed=0, share=0.5, by_spin=False):
    """The terms of a random share of the single and double excitations of a UCCSD ansatz."""
    generator = np.random.default_rng(seed)
    filled = 2 * int(generator.integers(1, max(2, width // 4) + 1))
    singles = [(i, a) for i in range(filled) for a in range(filled, width) if i % 2 == a % 2]
    doubles = [a + b for a, b in combinations(singles, 2) if len({*a, *b}) == 4]
    products = [modes for modes in singles + doubles if generator.random() < share]
    return _fermionic(width, encoding, _by_spin(products, width) if by_spin else products, False, generator)


def vibration(width, seed=0):
    """Anharmonic couplings among modes of four levels, each in two qubits."""
    generator, modes, labels = np.random.default_rng(seed), width // 2, set()
    operators = [("IX", "ZX", "XZ", "XI"), ("IZ", "ZI", "ZZ", "XX", "YY")]
    for size, chance in ((1, 1), (2, 0.8), (3, 1 / modes)):
        for chosen in combinations(range(modes), size):
            if generator.random() < chance:
                kinds = [operators[generator.integers(2)][: 6 - size] if m in chosen else ["II"] for m in range(modes)]
                labels.update("I" * (width % 2) + "".join(letters) for letters in product(*kinds))
    return _weighted(sorted(labels), generator)


def spin_model(edges, width, couplings, fields="", seed=0):
    """Two-letter couplings on each edge, and one-letter fields on each qubit."""
    terms = [(letters, edge, 1) for edge in edges for letters in couplings]
    terms += [(letter, [qubit], 1) for qubit in range(width) for letter in fields]
    return _weighted(SparsePauliOp.from_sparse_list(terms, width).paulis, np.random.default_rng(seed))


def grid_edges(rows, columns):
    """The edges of a square lattice."""
    return list(rustworkx.generators.grid_graph(rows, columns).edge_list())


def hubbard(rows, columns, encoding="jw"):
    """The Fermi-Hubbard model on a square lattice."""
    sites = rows * columns
    products = [(a + shift, b + shift) for a, b in grid_edges(rows, columns) for shift in (0, sites)]
    products += [(a, a, a + sites, a + sites) for a in range(sites)]
    return _fermionic(2 * sites, encoding, products, True, np.random.default_rng(0))


def three_sat(width, clauses, seed=0):
    """The cost function of a random 3-SAT formula."""
    generator = np.random.default_rng(seed)
    triples = [sorted(generator.choice(width, 3, replace=False).tolist()) for _ in range(clauses)]
    supports = sorted({part for triple in triples for size in (1, 2, 3) for part in combinations(triple, size)})
    return _weighted(SparsePauliOp.from_sparse_list([("Z" * len(s), s, 1) for s in supports], width).paulis, generator)


def standard_models():
    """What the comparison runs by default. Names begin with the family, and end with the width."""
    random_graph = rustworkx.undirected_gnp_random_graph(20, 0.4, seed=1).edge_list()
    return {
        "chem-jw-8": molecule(8, "jw", 1, 2),
        "chem-bk-10": molecule(10, "bk", 2),
        "chem-parity-12": molecule(12, "parity", 3),
        "ucc-jw-10": coupled_cluster(10, "jw", 4),
        "vib-10": vibration(10, 5),
        "lattice-heisenberg-36": spin_model(grid_edges(6, 6), 36, ["XX", "YY", "ZZ"]),
        "lattice-hubbard-24": hubbard(3, 4),
        "opt-maxcut-20": spin_model(random_graph, 20, ["ZZ"]),
        "opt-sat-24": three_sat(24, 40),
    }
