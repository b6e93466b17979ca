"""The entry point for one evolution, outside the transpiler."""

from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from qiskit.circuit import ParameterExpression, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp
from qiskit.transpiler import CouplingMap, Target

from .compiler.approach import Approach
from .compiler.assembly.candidate import Candidate
from .compiler.context import Context
from .compiler.driver import run_stages
from .compiler.items import of_type
from .compiler.reading.source import Source
from .compiler.report import Report
from .core import FIXED_LAYOUT, FREE_LAYOUT, Graph
from .devices.targets import read_device
from .devices.timeline import expected_faults
from .formulas import ErrorShare, Formula, RotationSequence, Schedule, checked_time
from .layers.counting import distinct_layers
from .layers.padding import with_few_layers
from .options import read_options
from .programs import SynthesisResult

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

    The circuit lies on the device's edges, in CX and one-qubit gates, or in the device's own two-qubit rotation if it
    has one. It is not translated to the device's basis.

    Args:
        operator: An operator, for one first-order Trotter step; a list of operators, which run in that order; or a
            ``PauliEvolutionGate``, which brings its own time and product formula.
        time: A number or a parameter; 1 if not given.
        coupling_map: The device's edges. With neither this nor a target, it is all-to-all.
        target: The device with its gates and error rates, as a ``Target`` or a backend.
        **options: See :class:`Options`. Unless ``free_layout=True``, qubit ``i`` of the operator starts and ends on
            qubit ``i`` of the device.

    Returns:
        The circuit, with the rotations that it is the product of and its layouts.

    Raises:
        TypeError: If the operator or the device is of another type.
        ValueError: If the time is not finite, an option is unknown, the operator does not fit the device or our limits,
            the gate is not a plain product formula, or ``max_layers`` cannot be met.

    Example:
        >>> from qiskit.quantum_info import SparsePauliOp
        >>> from qiskit_gsc import synthesize
        >>> synthesize(SparsePauliOp(["ZIZ", "ZZI", "ZZZ"]), 0.1).circuit.count_ops()["cx"]
        4
    """
    settings = read_options(options, free_layout=False)
    gate, device = _as_gate(operator, time), read_device(coupling_map, target)
    device.require_room(width := gate.num_qubits)
    share = settings.max_error and ErrorShare(1.0, settings.max_error)
    source = Source.of_gate(gate, range(width), (lambda _: (share, 1)) if share else None, False)._replace(
        is_strict=True
    )
    report, chip = Report(context := Context.start(settings, device)), device.graph_for(width)
    graph, layout = (Graph(width), FREE_LAYOUT) if settings.free_layout else (chip, FIXED_LAYOUT)
    winner = run_stages(
        source, context, report, lambda version: [Approach(version, graph, layout, source.circuit)]
    ).winner
    assert winner is not None
    result = _result(gate, winner, report.data(), chip)
    if settings.max_layers is not None:
        (circuit,) = with_few_layers([result.circuit], settings.max_layers)
        result = replace(result, circuit=circuit, expected_faults=expected_faults(circuit, device.calibration))
    figures = {"distinct_layers": distinct_layers([result.circuit]), "expected_faults": result.expected_faults}
    result.circuit.metadata["gsc"] |= figures
    return result


def _result(gate: PauliEvolutionGate, winner: Candidate, report: dict[str, Any], chip: Graph) -> SynthesisResult:
    """The result for a gate's only candidate, whose circuit is written on the device's own qubits."""
    (segment,), (formula,), (entry,) = winner.segments, of_type(winner.approach.version.items, Formula), report["gates"]
    circuit, width = QuantumCircuit(chip.size, metadata={"gsc": report}), gate.num_qubits
    layout = np.arange(chip.size) if winner.initial_layout is None else winner.initial_layout
    segment.bound.write(circuit, [circuit.qubits[physical] for physical in layout])
    product: tuple[np.ndarray, Any, Schedule | RotationSequence]
    if segment.formulas and (fit := segment.formulas[0].formula.fit):
        product = *formula.in_order(np.arange(0))[:2], fit.rotations
    elif formula.target is None:
        product = formula.in_order(segment.formulas[0].order if segment.formulas else np.arange(0))
    else:
        product = formula.terms.paulis, formula.terms.angles, segment.formulas[0].formula.schedule
    return SynthesisResult(
        circuit,
        segment.rotations(),
        initial_layout=layout[:width].tolist(),
        final_layout=layout[winner.permutation[:width]].tolist(),
        solver=entry["solver"],
        coupling_map=None if chip.complete else _coupling_map(chip),
        evolution=gate,
        expected_faults=winner.expected_faults,
        formula=entry.get("formula"),
        _product=product,
        fit=entry.get("fit"),
    )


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
