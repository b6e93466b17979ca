"""Whole calls of ``transpile``: Hypothesis strategies for a circuit and its settings, and the baseline to beat."""

from math import pi

from generators import connected_maps, labels
from hypothesis import event
from hypothesis import strategies as st
from oracles import faults_of, two_qubit_count
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, Parameter, PowerModifier
from qiskit.circuit.library import (
    CCXGate,
    PauliEvolutionGate,
    RXXGate,
    RZXGate,
    RZZGate,
    get_standard_gate_name_mapping,
)
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparseObservable, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap, Target

STANDARD = get_standard_gate_name_mapping()
CLIFFORD_T = ["cx", "h", "s", "sdg", "t", "tdg"]
BASES = [
    ["cx", "rz", "sx", "x"], ["cz", "rz", "sx", "x"], ["ecr", "rz", "sx", "x"], ["cx", "u"], ["iswap", "u"],
    ["cz", "rzz", "rx", "rz"], ["rxx", "rx", "ry", "rz"], ["cx", "ryy", "u"], ["cx", "rzx", "rz", "sx"],
    ["cx", "cp", "swap", "u"], CLIFFORD_T, None,
]  # fmt: skip
TIME = Parameter("t")
_ORDINARY = ["h", "x", "s", "t", "rz", "rx", "cx", "cx", "cz", "swap", "rzz", "cp", "ccx"]
_COEFFICIENTS = st.sampled_from([1, 1, -1, 2, 0.5, 0.31, -0.7, 0.17, 0, 1e-17, 1e-7])


def _rarely(draw, times=5):
    return draw(st.integers(1, times)) == times


@st.composite
def _operators(draw, width, exact):
    """If ``exact``, a time of pi/8 gives only angles that Clifford+T has."""
    projectors = not exact and _rarely(draw, 8)
    chosen = draw(labels(width, draw(st.sampled_from(["IXYZ01+r" if projectors else "XYZ", "Z", "XZ"]))))
    coefficients = st.sampled_from([1, -1, 2, 0]) if exact else _COEFFICIENTS
    terms = [(label, draw(coefficients)) for label in chosen]
    return (SparseObservable if projectors else SparsePauliOp).from_list(terms)


@st.composite
def _evolutions(draw, width, exact):
    width = draw(st.integers(1, width) | st.just(width))
    operator = draw(
        st.lists(_operators(width, exact), min_size=1, max_size=3) if _rarely(draw) else _operators(width, exact)
    )
    if exact:
        return PauliEvolutionGate(operator, pi / 8)
    time = draw(st.sampled_from([0.3, 0.3, 0.05, -0.3, 1.1, TIME, -TIME, 0.0, pi / 4, pi / 2, pi]))
    formulas = [
        None,
        None,
        LieTrotter(reps=2),
        LieTrotter(reps=5),
        SuzukiTrotter(2),
        SuzukiTrotter(2, 3),
        SuzukiTrotter(4),
    ]
    return PauliEvolutionGate(operator, time, synthesis=draw(st.sampled_from(formulas)))


@st.composite
def _circuits(draw, width, exact):
    gates, circuit = draw(st.lists(_evolutions(width, exact), min_size=1, max_size=2)), QuantumCircuit(width)
    names = draw(st.lists(st.sampled_from(["evolution"] * 5 + ["barrier"] + _ORDINARY), max_size=7))
    names.insert(draw(st.integers(0, len(names))), "evolution")
    wires = list(range(width))
    for name in names:
        wires = draw(st.just(wires) | st.permutations(wires))
        if name == "barrier":
            circuit.barrier(wires[:2])
            continue
        if name != "evolution":
            gate = STANDARD[name].base_class(*[pi / 2 if exact else 0.4] * len(STANDARD[name].params))
        elif not _rarely(draw):
            gate = draw(st.sampled_from(gates))
        else:
            gate = draw(st.sampled_from(gates))
            wrapper = QuantumCircuit(gate.num_qubits)
            wrapper.append(gate, wrapper.qubits)
            modifiers = [InverseModifier(), PowerModifier(2)] + [ControlModifier(1)] * (not exact)
            gate = draw(st.sampled_from([wrapper.to_gate(), *(AnnotatedOperation(gate, m) for m in modifiers)]))
        if gate.num_qubits <= width:
            circuit.append(gate, wires[: gate.num_qubits])
    return circuit


@st.composite
def _limited_targets(draw, edges):
    """With a rotation of one angle or of a range. IBM's rzz has a range, whether or not its target says so."""
    edges.make_symmetric()
    target, free = Target.from_configuration(["cz", "rz", "sx", "x", "measure"], coupling_map=edges), Parameter("a")
    quarter = {"angle_bounds": [(0, pi / 2)]}
    gates = [(RZZGate(free), {}), (RZZGate(free), quarter), (RXXGate(free), quarter), (RZXGate(pi / 4), {})]
    gate, bounds = draw(st.sampled_from(gates))
    target.add_instruction(gate, dict.fromkeys(edges.get_edges()), **bounds)
    return target


@st.composite
def _devices(draw, width, basis):
    kind = draw(st.sampled_from(["all", "all", "map", "map", "map", "split", "backend", "uneven", "limited"]))
    if kind == "all":
        return {"basis_gates": basis}, width + 2
    edges = draw(connected_maps(width))
    size = edges.size()
    if kind == "split":
        edges = CouplingMap([*list(edges.get_edges())[1:], (size, size + 1)])
    if basis in (None, CLIFFORD_T) or not {"cx", "cz", "ecr"} & set(basis) or draw(st.booleans()):
        edges.make_symmetric()
    if kind in ("map", "split") or basis is None or (kind == "limited" and basis == CLIFFORD_T):
        return {"basis_gates": basis, "coupling_map": edges}, edges.size()
    if kind == "limited":
        return {"target": draw(_limited_targets(edges))}, size
    if kind == "backend":
        return {
            "target": GenericBackendV2(size, [*basis], coupling_map=edges, seed=draw(st.integers(0, 9))).target
        }, size
    # One qubit has no gates at all, and a Toffoli may be native.
    target, missing = Target(num_qubits=size + 1), draw(st.integers(0, size))
    sites = [site for site in range(size + 1) if site != missing]
    for gate in (STANDARD[name] for name in [*basis, "measure"]):
        places = [(site,) for site in range(size)] if gate.num_qubits == 1 else edges.get_edges()
        target.add_instruction(gate, {tuple(sites[site] for site in on): None for on in places})
    if size > 2 and _rarely(draw, 3):
        target.add_instruction(CCXGate(), {tuple(sites[:3]): None})
    return {"target": target}, size + 1


@st.composite
def calls(draw, circuits=_circuits):
    """A circuit with no measurement, and keywords for ``transpile``."""
    width, basis = draw(st.integers(2, 5)), draw(st.sampled_from(BASES))
    circuit, (settings, size) = draw(circuits(width, basis == CLIFFORD_T)), draw(_devices(width, basis))
    settings |= {"optimization_level": draw(st.integers(0, 3)), "seed_transpiler": draw(st.integers(0, 3))}
    if _rarely(draw):
        settings["initial_layout"] = draw(st.permutations(range(size)))[:width]
    if _rarely(draw):
        methods = [("layout_method", "trivial"), ("layout_method", "sabre"), ("routing_method", "none")]
        settings |= [draw(st.sampled_from([*methods, ("routing_method", "basic"), ("approximation_degree", 0.99)]))]
    return circuit, settings | {"qubits_initially_zero": False}


def basis_of(settings):
    return settings["target"].operation_names if "target" in settings else settings["basis_gates"] or ()


def baseline_result(circuit, settings):
    """Or ``None``, if Qiskit raises."""
    try:
        return transpile(circuit, **settings)
    except BaseException as error:  # a panic in Qiskit's Rust is no Exception
        if isinstance(error, KeyboardInterrupt):
            raise
        event("baseline raises")
        return None


def illegal_gates(circuit, target):
    """The name and the angles of each gate of a bound circuit that a target does not take, on its qubits."""
    places = ((gate, tuple(circuit.find_bit(qubit).index for qubit in gate.qubits)) for gate in circuit.data)
    gates = (gate for gate, on in places if not target.instruction_supported(gate.name, on, parameters=gate.params))
    return [(gate.name, gate.params) for gate in gates if gate.name != "barrier"]


def assert_no_worse(ours, baseline, target):
    calibrated = target is not None and target.qubit_properties is not None
    if not (calibrated and ours.metadata["gsc"]["objective"] == "faults"):
        assert two_qubit_count(ours) <= two_qubit_count(baseline)
    if ours.metadata["gsc"]["objective"] == "faults" and "ccx" not in {**ours.count_ops(), **baseline.count_ops()}:
        event("the faults are compared")
        assert (
            faults_of(ours, target if calibrated else None)
            <= faults_of(baseline, target if calibrated else None) + 1e-8
        )
