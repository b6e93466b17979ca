"""Random calls of every entry point, for ``fingerprints.py``. They use the public API alone."""

from functools import partial
from itertools import combinations
from math import pi

from models import grid_edges, hubbard, molecule, spin_model, three_sat
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, Parameter, PowerModifier
from qiskit.circuit.library import PauliEvolutionGate, PauliProductRotationGate, QFTGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import HLSConfig, UnitarySynthesis

import qiskit_gsc

BASES = [["cx", "rz", "sx", "x"]] * 3 + [["cz", "rz", "sx", "x"], ["ecr", "rz", "sx", "x"], ["cz", "rzz", "rx", "rz"]]


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def draw_strings(rng, width, letters="XYZ", most_weight=None):
    supports = [rng.permutation(width)[: rng.integers(most_weight or width) + 1] for _ in range(rng.integers(1, 25))]
    sizes = [1, -0.7, 0.31, 0.05, 1e-3, 1e-9, 0.5, 0]
    return [("".join(rng.choice([*letters], len(on))), on.tolist(), pick(rng, *sizes)) for on in supports]


def draw_operator(rng, width):
    """A name and an operator. Between them, the families reach every strategy."""
    chain, pairs = [(q, q + 1) for q in range(width - 1)], list(combinations(range(width), 2))
    seed, of_terms = int(rng.integers(100)), partial(SparsePauliOp.from_sparse_list, num_qubits=width)
    hops = [(p + "Z" * (b - a - 1) + p, range(a, b + 1), 0.5) for a, b in pairs if b - a in (1, 3) for p in "XY"]
    long_range = [("ZZ", pair, (pair[1] - pair[0]) ** -3) for pair in pairs] + [("X", [q], 0.8) for q in range(width)]
    families = {
        "strings": lambda: of_terms(draw_strings(rng, width)),
        "short strings": lambda: of_terms(draw_strings(rng, width, most_weight=3)),
        "diagonal": lambda: of_terms(draw_strings(rng, width, "Z")),
        "projectors": lambda: SparseObservable.from_sparse_list(draw_strings(rng, width, "XZ01+", 3), width),
        "list": lambda: [of_terms(draw_strings(rng, width, pick(rng, "Z", "XYZ"), 3)) for _ in range(2)],
    }
    if width > 2:
        families |= {
            "Ising": lambda: spin_model(chain, width, ["ZZ"], pick(rng, "X", "X", "XZ", "XY"), seed),
            "Ising ring": lambda: spin_model([*chain, (0, width - 1)], width, [pick(rng, "ZZ", "XX")], "Y", seed),
            "Heisenberg": lambda: spin_model(chain, width, ["XX", "YY", "ZZ"], pick(rng, "", "Z"), seed),
            "dense pairs": lambda: spin_model(pairs, width, pick(rng, ["ZZ"], ["XX", "YY"]), pick(rng, "", "X"), seed),
            "long range": lambda: of_terms(long_range),
            "fermions": lambda: of_terms(hops + [("ZZ", pair, 1) for pair in chain]),
            "3-SAT": lambda: three_sat(width, 2 * width, seed),
        }
    if width > 3 and width % 2 == 0:
        families["ladder"] = lambda: spin_model(grid_edges(2, width // 2), width, ["XX", "YY"], "Z", seed)
        families["Hubbard"] = lambda: hubbard(1, width // 2, pick(rng, "jw", "bk"))
    if width in (6, 8):
        families["molecule"] = lambda: molecule(width, seed=seed)
    name = pick(rng, *families)
    return name, families[name]()


def draw_gate(rng, operator, is_numeric):
    time = pick(rng, 0.1, 0.1, 0.4, -0.3, pi / 4, 1.0, *[Parameter("t")] * (0 if is_numeric else 2))
    formula = pick(
        rng, None, None, None, LieTrotter(reps=2), LieTrotter(reps=3), LieTrotter(reps=8), SuzukiTrotter(2),
        SuzukiTrotter(2, 3), SuzukiTrotter(4), LieTrotter(preserve_order=False),
    )  # fmt: skip
    if rng.random() < 0.05 and isinstance(operator, SparsePauliOp):
        time, formula = 0.1, pick(rng, QDrift(seed=1), LieTrotter(insert_barriers=True))
    return PauliEvolutionGate(operator, time, synthesis=formula)


def append_other_gates(rng, circuit, count):
    for _ in range(count):
        a, b, c = rng.permutation(circuit.num_qubits)[:3].tolist()
        pick(
            rng, partial(circuit.h, a), partial(circuit.x, a), partial(circuit.rx, 0.3, a), partial(circuit.cx, a, b),
            partial(circuit.rzz, 0.2, a, b), partial(circuit.swap, a, b), partial(circuit.ccx, a, b, c),
            partial(circuit.cp, 0.4, a, b), partial(circuit.barrier, a, b), partial(circuit.rz, 0.7, a),
            partial(circuit.append, PauliProductRotationGate(Pauli("-XZY"), 0.3), [a, b, c]),
        )()  # fmt: skip


def draw_circuit(rng, width, is_numeric):
    """A name and a circuit of at least three qubits."""
    kind = pick(rng, "gate", "gate", "steps", "steps", "schedule", "mixed", "mixed", "annotated", "flow", "flat", "QFT")
    own_width = width - 1 if kind == "annotated" else width if kind != "mixed" else int(rng.integers(2, width + 1))
    name, operator = draw_operator(rng, own_width)
    gate = draw_gate(rng, operator, is_numeric or kind == "flat")
    circuit, qubits = QuantumCircuit(width, width, name="drawn"), list(range(own_width))
    append_other_gates(rng, circuit, pick(rng, 0, 0, 0, 2))
    if kind in ("gate", "steps"):
        between = pick(rng, None, None, circuit.barrier, partial(circuit.rx, 0.2, qubits), partial(circuit.cx, 0, 2))
        for step in range(1 if kind == "gate" else pick(rng, 2, 3, 4, 7)):
            circuit.append(PauliEvolutionGate(operator, gate.time * (1 + step % 3), synthesis=gate.synthesis), qubits)
            between and between()
    elif kind == "schedule" and isinstance(operator, SparsePauliOp):
        for share in (0, 0.3, 0.6, 0.8, 1):
            weights = [share if pauli.x.any() else 1 - share for pauli in operator.paulis]
            circuit.append(PauliEvolutionGate(SparsePauliOp(operator.paulis, operator.coeffs * weights), 0.1), qubits)
    elif kind == "mixed":
        other = draw_gate(rng, draw_operator(rng, own_width)[1], True)
        for _ in range(rng.integers(1, 5)):
            circuit.append(pick(rng, gate, gate, other), pick(rng, qubits, rng.permutation(width)[:own_width].tolist()))
            append_other_gates(rng, circuit, pick(rng, 0, 1, 4, 15))
    elif kind == "annotated":
        modifiers = InverseModifier(), ControlModifier(1), PowerModifier(2), PowerModifier(-2), PowerModifier(0.5)
        annotated = AnnotatedOperation(gate, pick(rng, *modifiers[: 4 + (width < 5 and is_numeric)]))
        circuit.append(gate, qubits)
        circuit.append(annotated, range(annotated.num_qubits))
    elif kind == "flow":
        circuit.measure(0, 0)
        with pick(rng, partial(circuit.if_test, (0, 1)), partial(circuit.for_loop, range(3)), circuit.box)():
            part = draw_gate(rng, draw_operator(rng, 3)[1], True)
            circuit.append(part, rng.permutation(width)[:3].tolist())
            append_other_gates(rng, circuit, pick(rng, 0, 3))
        circuit.append(gate, qubits)
    elif kind == "QFT":
        circuit.append(QFTGate(width), qubits)
    else:
        flat = QuantumCircuit(width)
        for _ in range(pick(rng, 1, 2, 6)):
            flat.append(gate, qubits)
        circuit.compose(transpile(flat, basis_gates=BASES[0], optimization_level=pick(rng, 0, 1)), inplace=True)
    if rng.random() < 0.35:
        measured = range(pick(rng, width, width, 2))
        circuit.measure(measured, measured)
    return f"{kind} of {name}", circuit


def draw_device(rng, width):
    """A name, and keywords for ``transpile``."""
    name, basis = pick(rng, "all-to-all", "all-to-all", "line", "line", "ring", "grid", "heavy-hex"), pick(rng, *BASES)
    edges = {
        "all-to-all": None,
        "line": CouplingMap.from_line(width + pick(rng, 0, 2)),
        "ring": CouplingMap.from_ring(width + pick(rng, 0, 3)),
        "grid": CouplingMap.from_grid(3, width // 3 + 1),
        "heavy-hex": CouplingMap.from_heavy_hex(3),
    }[name]
    if rng.random() < 0.3:
        size = width + 1 if edges is None else edges.size()
        backend = GenericBackendV2(size, basis, coupling_map=edges, control_flow=True, seed=int(rng.integers(9)))
        return f"calibrated {name}", {"target": backend.target}
    return name, {"coupling_map": edges, "basis_gates": basis}


def draw_options(rng, width):
    options = {"effort": pick(rng, 0, 1, 1, 2), "seed": int(rng.integers(3))}
    others = {
        "solver": pick(rng, "beam", "ddqn", "mcts", "sa", "naive"),
        "objective": pick(rng, "count", "depth", "faults", "t"),
        "preserve_order": True,
        "conserve": True,
        "verify": True,
        "lift": pick(rng, True, True, False),
        "fit": width <= 6,
    }
    options |= {name: value for name, value in others.items() if rng.random() < 0.17}
    options |= pick(rng, {}, {}, {}, {"free_layout": True}, {"free_layout": True}, {"free_layout": False})
    options |= {"time_limit": 0} if rng.random() < 0.03 else {}
    return options | ({"max_error": pick(rng, 0.2, 0.03, 1e-3)} if width <= 10 and rng.random() < 0.22 else {})


def synthesize(gate, device, options):
    result = qiskit_gsc.synthesize(
        gate, coupling_map=device.get("coupling_map"), target=device.get("target"), **options
    )
    is_small = gate.num_qubits <= 6 and not gate.is_parameterized()
    errors = [qiskit_gsc.trotter_error(result, method=method) for method in ("auto", "commutators")[: 2 * is_small]]
    circuit = result.circuit, result.rotations, result.initial_layout, result.final_layout
    return circuit, [result.circuit.metadata, result.solver, result.expected_faults, result.formula, errors]


def run_transpiler(entry_point, circuit, device, options, settings):
    edges, target = device.get("coupling_map"), device.get("target")
    if entry_point == "GSCSynthesis":
        result = PassManager([qiskit_gsc.GSCSynthesis(edges, target=target, **options)]).run(circuit)
    elif entry_point == "UnitarySynthesis":
        result = PassManager([UnitarySynthesis(**device, method="gsc", plugin_config=options)]).run(circuit)
    else:
        keywords = {"unitary_synthesis_plugin_config": options, entry_point: "gsc"}
        if entry_point == "hls_config":
            keywords = {"hls_config": HLSConfig(PauliEvolution=[("gsc", options)])}
        result = transpile(circuit, **device, **settings, **keywords)
    return result, result.metadata


def draw_call(rng):
    """A description, and a function that makes the call and returns its circuit and its report."""
    names = ["synthesize", "GSCSynthesis", "hls_config"] * 2 + ["unitary_synthesis_method"] * 4
    entry_point, width = (
        pick(rng, *names, "init_method", "UnitarySynthesis"),
        pick(rng, 3, 4, 4, 5, 6, 6, 8, 10, 14, 18),
    )
    (device_name, device), options = draw_device(rng, width), draw_options(rng, width)
    if entry_point == "synthesize":
        name, operator = draw_operator(rng, width)
        call = partial(synthesize, draw_gate(rng, operator, "max_error" in options), device, options)
        return f"synthesize {name} on {width} of {device_name}, {options}", call
    name, circuit = draw_circuit(rng, width, "max_error" in options)
    others = [{"layout_method": "trivial"}, {"layout_method": "sabre"}, {"routing_method": "none"}]
    others += [{"initial_layout": rng.permutation(width).tolist()}, {"approximation_degree": 0.999}]
    settings = {"optimization_level": pick(rng, 0, 1, 2, 2, 3), "seed_transpiler": 7} | pick(rng, *[{}] * 12, *others)
    call = partial(run_transpiler, entry_point, circuit, device, options, settings)
    return f"{entry_point} {name} on {width} of {device_name}, {options}, {settings}", call
