"""Compile one evolution."""

from typing import Any, TypeAlias

import numpy as np
from qiskit.circuit import ParameterExpression, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp
from qiskit.transpiler import CouplingMap, Target

from .compiler.driver import Compiler
from .compiler.planning.evolutions import formula_of, step_of
from .compiler.report import Report
from .core.graph import Graph
from .devices.targets import read_device
from .formulas.angles import checked_time
from .formulas.evolution import Share
from .formulas.schedule import as_product
from .options import read_options
from .programs.result import SynthesisResult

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
    share = None if chosen.max_error is None else Share(1.0, chosen.max_error)
    formula, report = formula_of(gate, chosen, share=share), Report(chosen, device)
    step = step_of(formula, range(width), report.take(gate, range(width), formula))
    compiler, graph = Compiler(chosen, device), device.graph_for(width)
    if chosen.free_layout:
        compiled = compiler.unplaced([step], width, permute=True)
    else:
        compiled = compiler.placed([step], graph, permute=False)
    report.fill_in(compiled)
    (run,), circuit = compiled.runs, QuantumCircuit(graph.size, metadata={"gsc": report.data()})
    physical_qubits = np.arange(graph.size) if compiled.physical_qubits is None else compiled.physical_qubits
    run.bound_program.write(circuit, [circuit.qubits[physical] for physical in physical_qubits])
    edges = None if device.graph is None or graph.complete else _coupling_map(graph)
    initial, final = physical_qubits[:width].tolist(), physical_qubits[compiled.ends[:width]].tolist()
    fate = report.gates[0]
    if run.chosen:
        product = step.paulis, step.angles, run.chosen[0].product
    else:
        product = as_product(step, run.uses[0].order if run.uses else np.arange(0))
    return SynthesisResult(
        circuit, run.rotations(), initial, final, fate["solver"], edges, gate, step.sweeps, compiled.faults,
        fate.get("formula"), product,
    )  # fmt: skip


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
    for physical in range(graph.size):
        coupling_map.add_physical_qubit(physical)
    coupling_map.graph.add_edges_from_no_data([(a, b) for a, b in graph.edges.tolist()])
    coupling_map.make_symmetric()
    return coupling_map
