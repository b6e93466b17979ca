"""Compile one evolution."""

from typing import Any, TypeAlias

import numpy as np
from qiskit.circuit import ParameterExpression, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp
from qiskit.transpiler import CouplingMap, Target

from .compiler import Compiler, step_of
from .core.graph import Graph
from .core.moves import LETTERS
from .devices.device import read_device
from .formulas.formula import checked_time, read_formula
from .formulas.step import Step, is_zero
from .kernels.jit import Array
from .options import read_options
from .programs.program import Program
from .programs.result import Rotation, SynthesisResult

_Operator: TypeAlias = SparsePauliOp | SparseObservable | Pauli


def synthesize(
    operator: _Operator | list[_Operator] | PauliEvolutionGate,
    time: float | ParameterExpression | None = None,
    *,
    coupling_map: CouplingMap | None = None,
    target: Target | None = None,
    **options: Any,
) -> SynthesisResult:
    """Compile a product formula for ``exp(-i time operator)`` onto a device.

    Args:
        operator: An operator or a list of them, for one Trotter step; or a ``PauliEvolutionGate``,
            which brings its own time and product formula.
        time: A number or a parameter; 1 if not given.
        coupling_map: The device. With neither this nor a target, it is all-to-all.
        target: The device, with its gates and error rates; or a backend.
        **options: See :class:`Options`. Unless ``free_layout=True``, qubit ``i`` of the operator
            starts and ends on qubit ``i`` of the device.

    Raises:
        ValueError: If the time is not finite, an option is unknown, the operator does not fit the
            device or our limits, or the gate is not a plain product formula.

    Example:
        >>> from qiskit.quantum_info import SparsePauliOp
        >>> from qiskit_gsc import synthesize
        >>> synthesize(SparsePauliOp(["ZIZ", "ZZI", "ZZZ"]), 0.1).circuit.count_ops()["cx"]
        4
    """
    chosen = read_options(options, free_layout=False)
    gate, device = _as_gate(operator, time), read_device(coupling_map, target)
    width = gate.num_qubits
    device.require_room(width)
    step = step_of(read_formula(gate, chosen.preserve_order), range(width))
    compiler, graph = Compiler(chosen, device), device.graph_for(width)
    if chosen.free_layout:
        compiled = compiler.unplaced([step], width, permute=True)
    else:
        compiled = compiler.placed([step], graph, permute=False)
    sites, circuit = np.arange(graph.size) if compiled.sites is None else compiled.sites, QuantumCircuit(graph.size)
    compiled.last_stretch.write(circuit, [circuit.qubits[site] for site in sites])
    edges = None if device.graph is None or graph.complete else _coupling_map(graph)
    initial, final = sites[:width].tolist(), sites[compiled.ends[:width]].tolist()
    rotations = _rotations(step, compiled.last_stretch.program)
    return SynthesisResult(circuit, rotations, initial, final, compiled.solver, edges, gate, step.passes)


def _as_gate(operator: object, time: object) -> PauliEvolutionGate:
    if isinstance(operator, PauliEvolutionGate):
        if time is not None:
            raise ValueError("a PauliEvolutionGate has its own time, so the time argument must be left out")
        return operator
    for part in operator if isinstance(operator, list) else [operator]:
        if not isinstance(part, _Operator):
            raise TypeError(
                "the operator must be a SparsePauliOp, SparseObservable, Pauli, a list of them or a "
                f"PauliEvolutionGate, got {type(part).__name__}"
            )
    return PauliEvolutionGate(operator, checked_time(1.0 if time is None else time), label="evolution")


def _coupling_map(graph: Graph) -> CouplingMap:
    coupling_map = CouplingMap()
    for site in range(graph.size):
        coupling_map.add_physical_qubit(site)
    coupling_map.graph.add_edges_from_no_data([(a, b) for a, b in graph.edges.tolist()])
    coupling_map.make_symmetric()
    return coupling_map


def _rotations(step: Step, program: Program) -> list[Rotation]:
    wires = np.array(step.wires)

    def axis(pauli: Array) -> tuple[str, list[int]]:
        columns = np.flatnonzero(pauli)
        return "".join(LETTERS[code] for code in pauli[columns].tolist()), wires[columns].tolist()

    axes = list(map(axis, step.paulis))
    phase = [] if is_zero(step.identity_angle) else [Rotation("", [], step.identity_angle)]
    turns = zip(*program.rotations(step.angles))
    return phase + [Rotation(axes[row][0], axes[row][1].copy(), angle) for row, angle in turns]
