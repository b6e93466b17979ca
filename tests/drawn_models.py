"""Random Hamiltonians of the kinds that physicists write, each with an oracle for the error of a product formula.

A model is a lattice, a kind of bond, and a few irregularities. Free fermions are drawn at 30 to 400 sites, and
interacting models at 12 to 16 qubits. The tests and a benchmark draw from here, with different seeds.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np
from oracles import free_fermion_error, random_state_error
from qiskit.quantum_info import SparsePauliOp


class Case(NamedTuple):
    """A model, a time, an error to ask for, and the true error of some ``(letters, qubits, angle)`` rotations.

    ``true_error`` takes the keyword ``time``, for any other time than the case's own.
    """

    family: str
    description: str
    operator: SparsePauliOp
    time: float
    max_error: float
    true_error: Callable[..., float]


def _log_uniform(generator, low, high):
    return float(np.exp(generator.uniform(np.log(low), np.log(high))))


class _Lattice:
    """Sites in rows, with a strength for each bond and a field on each site."""

    def __init__(self, shape, rows, columns):
        self.description, self.size = f"{shape} {rows}x{columns}", rows * columns
        self.places = np.array([divmod(site, columns) for site in range(self.size)])
        self.bonds = {pair: 1.0 for pair in combinations(range(self.size), 2) if self._is_bond(shape, *pair)}
        self.fields = np.zeros(self.size)

    def _is_bond(self, shape, a, b):
        step = tuple(self.places[b] - self.places[a])
        is_square = step in ((0, 1), (1, 0))
        return {
            "ring": is_square or b - a == self.size - 1,
            "triangular": is_square or step == (1, 1),
            "honeycomb": step == (0, 1) or (step == (1, 0) and self.places[a].sum() % 2 == 0),
            "star": a == 0,
            "complete": True,
        }.get(shape, is_square)

    def roughen(self, generator, reach):
        """Add a uniform field to most, and up to three irregularities. Tails end at a distance of ``reach``."""
        if generator.random() < 0.75:
            self.fields += (field := _log_uniform(generator, 0.3, 20))
            self.description += f", field {field:.2g}"
        kinds = ["defects", "step", "slope", "disorder", "staggered", "quasi-periodic"]
        kinds += ["weak links", "strong link", "bond disorder", "dimers", "two scales", "tails", "tails"]
        for kind in dict.fromkeys(generator.choice(kinds, generator.integers(4), replace=False).tolist()):
            self.description += f", {kind}"
            self.fields = self._new_fields(kind, generator)
            self.bonds = self._new_bonds(kind, generator, reach)

    def _new_fields(self, kind, generator):
        size, along = _log_uniform(generator, 0.3, 10), self.places[:, 0]
        if kind == "defects":
            is_defect = np.isin(np.arange(self.size), generator.integers(self.size, size=generator.integers(1, 4)))
            return np.where(is_defect, generator.choice([0, -size, 3 * size]), self.fields)
        patterns = {
            "step": np.sign(along - generator.uniform(0, along.max())),
            "slope": (along - along.mean()) / max(along.max() / 8, 3),
            "disorder": generator.uniform(-1, 1, self.size),
            "staggered": (-1.0) ** self.places.sum(axis=1),
            "quasi-periodic": np.cos(np.pi * (5**0.5 - 1) * np.arange(self.size)),
        }
        return self.fields + size * patterns.get(kind, 0)

    def _new_bonds(self, kind, generator, reach):
        ends = np.array([*self.bonds])
        if kind == "tails":
            power, pairs = generator.choice([1, 1.5, 2, 3, 6]), combinations(range(self.size), 2)
            lengths = {(a, b): np.hypot(*(self.places[a] - self.places[b])) for a, b in pairs}
            return {pair: length**-power for pair, length in lengths.items() if 1 < length <= reach} | self.bonds
        order = generator.permutation(len(ends))
        factors = {
            "weak links": np.where(order < generator.integers(1, 6), _log_uniform(generator, 1e-3, 0.3), 1),
            "strong link": np.where(order == 0, generator.uniform(2, 6), 1),
            "bond disorder": generator.lognormal(0, generator.uniform(0.1, 0.7), len(ends)),
            "dimers": np.where(self.places[ends[:, 0], 0] % 2, _log_uniform(generator, 0.02, 0.7), 1),
            "two scales": np.where(ends[:, 0] > generator.integers(self.size), _log_uniform(generator, 0.01, 0.5), 1),
        }
        return dict(zip(self.bonds, np.array([*self.bonds.values()]) * factors.get(kind, 1)))

    def field_terms(self, letter="Z", factor=1.0, first=0):
        return [(letter, [first + site], factor * field) for site, field in enumerate(self.fields)]

    def hopping_terms(self, ends, first=0):
        """Under Jordan-Wigner. ``ends`` has a coefficient for each pair of letters at the ends of a string."""
        return [
            (p + "Z" * (b - a - 1) + q, range(first + a, first + b + 1), strength * coefficient)
            for (a, b), strength in self.bonds.items()
            for (p, q), coefficient in ends.items()
        ]

    def spin_terms(self, couplings):
        return [(each, pair, strength * couplings[each]) for pair, strength in self.bonds.items() for each in couplings]


def _operator(terms, width):
    return SparsePauliOp.from_sparse_list([term for term in terms if term[2]], width).simplify(atol=0)


def _relabelled(terms, old, new):
    table = str.maketrans(old, new)
    return [(letters.translate(table), qubits, value) for letters, qubits, value in terms]


def _time_and_error(generator, longest):
    return round(_log_uniform(generator, 0.3, longest), 2), float(f"{_log_uniform(generator, 1e-3, 0.2):.1g}")


def free_fermions(seed, dimensions, most_sites=400):
    """Hopping, in one or two dimensions, with pairing or a phase on some."""
    generator = np.random.default_rng([dimensions, seed])
    sites = _log_uniform(generator, 30, most_sites)
    if dimensions == 1:
        shape = generator.choice(["chain", "chain", "chain", "ring", "ladder"])
        columns = 1 + (shape == "ladder")
    else:
        shape, columns = generator.choice(["square", "square", "triangular", "honeycomb"]), int(sites**0.5)
    lattice = _Lattice(shape, min(-int(-sites // columns), most_sites // columns), columns)
    lattice.roughen(generator, reach=max(1200 / sites, 3) ** (1 / dimensions) if columns < 2 else 2.3)
    phase, pairing = generator.uniform(0, np.pi), generator.uniform(0.05, 0.9)
    bonds = {
        "hopping": {"XX": 0.5, "YY": 0.5},
        "pairing": {"XX": (1 + pairing) / 2, "YY": (1 - pairing) / 2},
        "Ising": {"XX": 1},
        "flux": {"XX": np.cos(phase) / 2, "YY": np.cos(phase) / 2, "XY": np.sin(phase) / 2, "YX": -np.sin(phase) / 2},
    }
    bond = generator.choice([*bonds], p=[0.55, 0.15, 0.2, 0.1])
    lattice.fields += bond == "Ising" and not lattice.fields.any()
    terms = lattice.hopping_terms(bonds[bond]) + lattice.field_terms()
    # A cyclic change of the letters is the same model along other axes.
    axes, (time, error) = generator.choice(["XYZ", "XYZ", "XYZ", "ZXY", "YZX"]), _time_and_error(generator, 8)

    def true_error(rotations, time=time):
        return free_fermion_error(_relabelled(rotations, axes, "XYZ"), _operator(terms, lattice.size), time)

    operator = _operator(_relabelled(terms, "XYZ", axes), lattice.size)
    family, description = f"free fermions in {dimensions}D", f"{bond} along {axes}, {lattice.description}"
    return Case(family, description, operator, time, error, true_error)


def _spins(generator, width):
    shape = generator.choice(["chain", "ring", "square", "square", "triangular", "star", "complete"])
    columns = int(generator.integers(2, 5)) if shape in ("square", "triangular") else 1
    lattice = _Lattice(shape, min(-(-width // columns), 16 // columns), columns)
    lattice.roughen(generator, reach=width)
    bonds = {
        "Heisenberg": dict.fromkeys(["XX", "YY", "ZZ"], 0.5),
        "XXZ": {"XX": 0.5, "YY": 0.5, "ZZ": _log_uniform(generator, 0.1, 3)},
        "XY": {"XX": 0.5, "YY": 0.5},
        "XYZ": dict(zip(["XX", "YY", "ZZ"], generator.uniform(-1, 1, 3))),
        "Ising": {"XX": 1},
    }
    bond, tilt = generator.choice([*bonds]), generator.choice([0, 0, generator.uniform(0, np.pi / 2)])
    lattice.fields += not lattice.fields.any() and bond == "Ising"
    terms = lattice.spin_terms(bonds[bond]) + lattice.field_terms("Z", np.cos(tilt))
    axes = generator.choice(["XYZ", "XYZ", "ZXY", "YZX"])
    terms = _relabelled(terms + lattice.field_terms("X", np.sin(tilt)), "XYZ", axes)
    return f"{bond} along {axes}, tilt {tilt:.1f}, {lattice.description}", _operator(terms, lattice.size)


def _hubbard(generator, width):
    columns = int(generator.integers(1, 3))
    lattice = _Lattice("square", width // 2 // columns, columns)
    lattice.roughen(generator, reach=3)
    sites, repulsion, terms = lattice.size, _log_uniform(generator, 1, 20), []
    for first in (0, sites):
        terms += lattice.hopping_terms({"XX": -0.5, "YY": -0.5}, first) + lattice.field_terms("Z", 0.5, first)
    for site in range(sites):
        terms += [("ZZ", [site, site + sites], repulsion / 4)]
        terms += [("Z", [qubit], -repulsion / 4) for qubit in (site, site + sites)]
    return f"Hubbard with U = {repulsion:.2g}, {lattice.description}", _operator(terms, 2 * sites)


def _molecule(generator, width):
    """Orbitals in four classes of a point group, with a deep core in some, and integrals that span decades."""
    orbitals = width // 2
    energies, classes = np.sort(generator.normal(0, 1, orbitals)), generator.integers(4, size=orbitals)
    energies[0] -= generator.choice([0, 10])

    def hop(p, q):
        """From one orbital to the other and back, for both spins."""
        lattice = _Lattice("chain", 0, 1)
        lattice.bonds = {(2 * p + spin, 2 * q + spin): 0.5 for spin in (0, 1)}
        number = [("Z", [2 * p + spin], -0.5) for spin in (0, 1)]
        return _operator(number if p == q else lattice.hopping_terms({"XX": 1, "YY": 1}), 2 * orbitals)

    hops = {pair: hop(*pair) for pair in combinations_with_replacement(range(orbitals), 2)}
    parts = [energy * hops[p, p] for p, energy in enumerate(energies)]
    for left, right in combinations_with_replacement(hops, 2):
        if not np.bitwise_xor.reduce(classes[[*left, *right]]):
            moved = (left[0] != left[1]) + (right[0] != right[1])
            size = generator.lognormal(-3.5, 1.2) * generator.choice([-1, 1]) if moved else generator.uniform(0.2, 0.5)
            parts.append(size / 2 * (hops[left] @ hops[right] + hops[right] @ hops[left]))
    operator = SparsePauliOp.sum(parts).simplify(atol=1e-12)
    return f"molecule of {orbitals} orbitals", operator[(operator.paulis.x | operator.paulis.z).any(axis=1)]


def interacting(seed):
    """Spins, the Hubbard model or a molecule."""
    generator = np.random.default_rng([0, seed])
    build = generator.choice([_spins, _hubbard, _molecule], p=[0.7, 0.15, 0.15])
    description, operator = build(generator, int(generator.integers(12, 17)))
    time, error = _time_and_error(generator, 2 if build is _molecule or len(operator) > 200 else 5)
    return Case(
        "interacting", description, operator, time, error, partial(random_state_error, operator=operator, time=time)
    )
