"""Random experiments and devices, each from one seed."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from chips import calibrated
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate, get_standard_gate_name_mapping
from qiskit.quantum_info import SparsePauliOp, random_unitary
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap

STARTS = "basis", "product", "stabiliser"
OPERATORS = "lattice", "symmetric", "any"
BODIES = "evolutions", "flat", "mixed", "dynamic"
READINGS = "local", "sums", "some bits", "all bits"
TIME, ANGLE = Parameter("t"), Parameter("a")
VALUES = {TIME: 0.9, ANGLE: -0.7}
GATES = get_standard_gate_name_mapping()
CLIFFORDS = ["h", "s", "sx", "x", "y", "z", "sdg", "cx", "cz", "cy", "swap", "ecr", "iswap"]
OTHERS = ["t", "rx", "ry", "rz", "u", "p", "rzz", "rxx", "ryy", "rzx", "cp", "crx", "xx_plus_yy", "ccx", "cswap"]


class Kind(NamedTuple):
    start: str
    operator: str
    body: str
    reading: str
    is_symbolic: bool

    @staticmethod
    def of(seed):
        rng = np.random.default_rng([seed, 1])
        return Kind(*(rng.choice(each) for each in (STARTS, OPERATORS, BODIES, READINGS)), rng.random() < 0.3)


def draw_series(kind, seed, scale=1.0):
    """One to three PUBs that differ in their steps. The times of their evolutions are in proportion to ``scale``."""
    rng = np.random.default_rng(seed)
    width, counts = int(rng.integers(2, 7)), rng.choice([1, 2, 3, 4], rng.integers(1, 4), replace=False)
    return [_pub(kind, np.random.default_rng([seed, 2]), width, int(steps), scale) for steps in counts]


def draw_settings(seed, width):
    """Keywords for a device, a level and some options."""
    rng, size = np.random.default_rng([seed, 3]), width + 1
    maps = CouplingMap.from_line(size), CouplingMap.from_ring(max(size, 3)), CouplingMap.from_grid(2, (size + 1) // 2)
    coupling_map, level = maps[rng.integers(3)], int(rng.integers(4))
    basis = ["cx", "rz", "sx", "x", "if_else", "box", "reset"]
    target = calibrated(coupling_map, rng.choice(["cz", "ecr"]), seed, dynamic=True)
    devices = {"basis_gates": basis}, {"basis_gates": basis, "coupling_map": coupling_map}, {"target": target}
    settings = devices[index := rng.integers(3)] | {"optimization_level": level, "seed_transpiler": 1}
    if index and rng.random() < 0.15:
        settings["initial_layout"] = rng.permutation(size)[:width].tolist()
    return settings | {"effort": int(rng.random() < 0.2), "conserve": bool(rng.random() < 0.1)}


def _pub(kind, rng, width, steps, scale):
    circuit = QuantumCircuit(width)
    _prepare(circuit, kind.start, rng)
    operator, time = _operator(kind.operator, rng, width), scale * (TIME if kind.is_symbolic else 0.8)
    for part in range(rng.integers(1, 3)):
        evolution = _evolution(operator, time, steps, rng, width)
        is_flat = kind.body == "flat" and scale == 1
        circuit.compose(
            transpile(evolution, basis_gates=["cx", "rz", "h", "sx"], optimization_level=0) if is_flat else evolution,
            inplace=True,
        )
        if kind.body in ("mixed", "dynamic"):
            _add_gates(circuit, CLIFFORDS + OTHERS, rng.integers(5), rng, kind.is_symbolic)
        if kind.body == "dynamic":
            _add_opaque(circuit, rng, part)
        operator = operator if rng.random() < 0.6 else _operator(kind.operator, rng, width)
    _add_gates(circuit, CLIFFORDS, rng.integers(4) * (rng.random() < 0.4), rng)
    if kind.reading == "all bits":
        return (circuit.measure_all(inplace=False),)
    if kind.reading == "some bits":
        circuit.add_register(bits := ClassicalRegister(int(rng.integers(1, width)), "out"))
        circuit.measure(rng.permutation(width)[: len(bits)].tolist(), bits)
        return (circuit,)
    count, weight = (1, 2) if kind.reading == "local" else (6, width)
    return circuit, [_random_terms(rng, width, count, weight, "XYZZ").simplify() for _ in range(rng.integers(1, 4))]


def _prepare(circuit, start, rng):
    for qubit in circuit.qubits:
        if rng.random() < 0.5:
            circuit.x(qubit)
        if start == "product" and rng.random() < 0.7:
            circuit.h(qubit) if rng.random() < 0.6 else circuit.ry(rng.choice([0.6, np.pi / 2]), qubit)
    if start == "stabiliser":
        _add_gates(circuit, ["h", "s", "cx", "cx", "cz"], circuit.num_qubits + 2, rng)


def _operator(name, rng, width):
    if name == "any":
        return _random_terms(rng, width, rng.integers(2, 8), 3, "XYZ")
    if name == "lattice":
        bonds, fields = [(["ZZ"], "X"), (["XX", "YY"], "Z"), (["XX", "YY", "ZZ"], ""), (["XY", "ZZ"], "YZ")][
            rng.integers(4)
        ]
        terms = [(label, [q, q + 1], 0.7) for q in range(width - 1) for label in bonds]
        return SparsePauliOp.from_sparse_list(
            terms + [(p, [q], rng.normal()) for q in range(width) for p in fields], width
        )
    # As in a molecule, the terms have few patterns of flips, and long strings of Z.
    patterns = rng.integers(2, size=(max(width - 2, 1), width))
    x = rng.integers(2, size=(12, len(patterns))) @ patterns % 2
    labels = ["".join(row) for row in np.array(list("IXZY"))[x + 2 * rng.integers(2, size=x.shape)]]
    return SparsePauliOp(labels, rng.normal(size=len(labels)) / 2)


def _random_terms(rng, width, count, most_weight, paulis):
    supports = [s for size in range(1, most_weight + 1) for s in combinations(range(width), size)]
    chosen = [supports[index] for index in rng.integers(len(supports), size=count)]
    terms = [
        ("".join(rng.choice(list(paulis), len(on))), on, rng.uniform(0.3, 1) * rng.choice([1, -1])) for on in chosen
    ]
    return SparsePauliOp.from_sparse_list(terms, width)


def _evolution(operator, time, steps, rng, width):
    circuit, form = QuantumCircuit(width), rng.integers(6)
    if form == 0:
        for _ in range(steps):
            circuit.append(PauliEvolutionGate(operator, time / steps), circuit.qubits)
        return circuit
    operator = (
        [operator[: len(operator) // 2], operator[len(operator) // 2 :]]
        if form == 1 and len(operator) > 1
        else operator
    )
    synthesis = SuzukiTrotter(2, steps) if form == 2 else LieTrotter(steps)
    circuit.append(PauliEvolutionGate(operator, time, synthesis=synthesis), circuit.qubits)
    return circuit


def _add_gates(circuit, names, count, rng, is_symbolic=False):
    for name in rng.choice([name for name in names if GATES[name].num_qubits <= circuit.num_qubits], count):
        angles = [[0.4, -1.3, np.pi / 2, ANGLE if is_symbolic else np.pi][rng.integers(4)] for _ in GATES[name].params]
        gate = GATES[name].base_class(*angles)
        circuit.append(gate, rng.permutation(circuit.num_qubits)[: gate.num_qubits].tolist())


def _add_opaque(circuit, rng, part):
    (a, b), form = rng.permutation(circuit.num_qubits)[:2].tolist(), rng.integers(6)
    if form < 2:
        circuit.add_register(bit := ClassicalRegister(1, f"mid{part}"))
        circuit.measure(a, bit[0])
    if form == 1:
        with circuit.if_test((bit[0], 1)):
            circuit.ry(0.8, b)
    elif form == 2:
        circuit.reset(a)
    elif form == 3:
        circuit.append(UnitaryGate(random_unitary(4, seed=int(rng.integers(99)))), [a, b])
    elif form == 4:
        with circuit.box():
            circuit.rx(0.5, a)
    elif form == 5:
        circuit.barrier()
