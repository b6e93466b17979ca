"""The pass that the two ``transpile`` flags run at the start of a preset pass manager.

It keeps our circuit only where that is no worse than stock Qiskit's, and spends on finding out in proportion
to the doubt: nothing where ours is far below the least that stock needs, one trial run of stock where ours is
already in its final form, and otherwise one of each.
"""

import logging
import math
from collections.abc import Iterator
from itertools import chain

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManagerConfig, TransformationPass

from ..compiler import steps_in
from ..devices.device import Device
from ..devices.objectives import OBJECTIVES
from ..devices.targets import read_device
from ..formulas.symmetry import conserves
from ..options import Options
from .candidates import Candidate, Candidates
from .floor import fewest_gates
from .handover import COMPILED, PLACEMENT, PLACEMENT_IS_FINAL
from .qiskit_internals import Preset
from .reading import Reader
from .stock import dropped_infidelity, finish
from .unwrap import opaque_names
from .writing import with_report

# Where the evolutions are a smaller share of the two-qubit gates, we could save less than the luck of Qiskit's
# router is worth, and a comparison would take three times as long as the whole call. Short circuits are quick anyway.
_LEAST_SHARE, _FEWEST_GATES_TO_SPARE = 0.03, 500
# A trial run on more gates than this takes over a second, which a `time_limit` that has passed has no room for.
_MOST_GATES_PAST_THE_LIMIT = 5000
# Each of these is one gate on any device that has one of them.
_ENTANGLERS = frozenset(["cx", "cz", "ecr"])


class PresetSynthesis(TransformationPass):
    """Compile the evolutions, knowing the rest of the preset if there is a ``level``."""

    def __init__(self, options: Options, config: PassManagerConfig, level: int | None) -> None:
        super().__init__()
        self._options, self._preset = options, Preset(config, level)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Run the pass on a DAG, whose gates are left as they were."""
        self.property_set[COMPILED] = True
        (config, level), circuit = self._preset, dag_to_circuit(dag, copy_operations=False)
        native = opaque_names(config.target) | set(config.basis_gates or ())
        # With no basis at all, a rotation of two qubits stays one gate.
        device = read_device(config.coupling_map, config.target, native or ["rzz"])
        opaque = native | set(config.hls_config.methods if config.hls_config else ())
        infidelity = dropped_infidelity(level, config.approximation_degree)
        reader = Reader(circuit, device, self._options, opaque, infidelity, native)
        if reader.survey.found:
            self._report_no_permutation(circuit, device)
        constrained = self._options.conserve or self._options.free_layout is False
        if self._can_compare and not constrained and _is_mostly_other_gates(circuit, reader):
            for entry in reader.survey.found:
                reason = f"the evolutions are under {_LEAST_SHARE:.0%} of the circuit's two-qubit gates"
                reader.report.leave(entry.operation, entry.wires, reason, logging.INFO)
            return with_report(dag, reader.report)
        if next(steps_in(items := reader.read()), None) is None:
            return with_report(dag, reader.report)
        if circuit.num_qubits > device.graph_for(circuit.num_qubits).size:
            device.require_room(circuit.num_qubits, "circuit")

        ways = Candidates(circuit, device, self._options, self._preset, self.property_set["layout"] is not None)
        candidates = ways.of(items, opaque)
        first = next(candidates)
        best: Candidate | None = first
        out_of_time = ways.compiler.expired and reader.survey.ladder_gates > _MOST_GATES_PAST_THE_LIMIT
        if self._can_compare and not out_of_time:
            best = self._cheapest(first, candidates, dag, reader, device)
        if best is None:
            reader.survey.rewind()
            reader.report.leave_all(f"its own result is the better by the objective {self._options.objective!r}")
            return with_report(dag, reader.report)
        reader.report.fill_in(best.compiled.runs)
        best.written.report_permutation(self.property_set)
        if best.written.sites is not None:
            self.property_set[PLACEMENT] = best.written.sites.tolist()
            self.property_set[PLACEMENT_IS_FINAL] = not device.errors or self._options.free_layout is False
        return with_report(_dag_of(best), reader.report)

    @property
    def _can_compare(self) -> bool:
        """After layout, nothing is left to route what stock would leave off the device's edges."""
        return self._preset.level is not None and self.property_set["layout"] is None

    def _report_no_permutation(self, circuit: QuantumCircuit, device: Device) -> None:
        """Programs read the ``layout`` of a circuit that we may permute, so it has one even if we do not."""
        unset = all(self.property_set[key] is None for key in ("layout", "virtual_permutation_layout"))
        may_permute = self._options.free_layout is not False and self._preset.config.initial_layout is None
        if unset and may_permute and not device.has_map:
            self.property_set["virtual_permutation_layout"] = Layout({q: i for i, q in enumerate(circuit.qubits)})

    def _cheapest(
        self, first: Candidate, others: Iterator[Candidate], dag: DAGCircuit, reader: Reader, device: Device
    ) -> Candidate | None:
        """The candidate that ends up the cheapest, or ``None`` if stock is cheaper still."""
        objective, config = OBJECTIVES[self._options.objective](device), self._preset.config
        formulas, circuit = reader.report.formulas.values(), first.written.circuit

        def price(finished: QuantumCircuit | None) -> float:
            return math.inf if finished is None else objective.of_circuit(finished)

        most, usual = math.inf, _synthesises_as_usual(config, reader)
        if first.routed and (growth := _most_growth(circuit, config, device)):
            most = growth * objective.of_circuit(circuit)
            if usual and config.approximation_degree == 1:
                fewest = fewest_gates(formulas, device, not self._options.preserve_order)
                if most <= objective.of_any(fewest, circuit.num_qubits):
                    return first
        rival = None
        if not self._options.conserve or (usual and all(conserves(formula) for formula, _ in formulas)):
            reader.survey.rewind()
            rival = finish(dag, self._preset)
        stock = price(rival)
        if first.final and most < math.inf and most <= stock:
            return first
        priced = []
        for candidate in chain([first], others):
            finished = finish(_dag_of(candidate), self._preset, candidate.written.sites)
            priced.append((price(finished), candidate))
            if self._options.free_layout is False and _is_in_place(finished, config):
                # A user who needs the qubits in place has no use for a cheaper circuit that moves them.
                return None if _is_in_place(rival, config) and stock < priced[-1][0] else candidate
            if candidate.final and finished is not None:
                break
        least, best = min(priced, key=lambda entry: entry[0])
        return best if least <= stock else None


def _is_in_place(circuit: QuantumCircuit | None, config: PassManagerConfig) -> bool:
    """Whether there is a circuit, and its qubits start and end where the user has put them."""
    if circuit is None or circuit.layout is None:
        return circuit is not None
    start = circuit.layout.initial_index_layout(filter_ancillas=True)
    as_given = config.initial_layout is not None or start == list(range(len(start)))
    return bool(as_given and circuit.layout.final_index_layout() == start)


def _dag_of(candidate: Candidate) -> DAGCircuit:
    return circuit_to_dag(candidate.written.circuit, copy_operations=False)


def _synthesises_as_usual(config: PassManagerConfig, reader: Reader) -> bool:
    """Whether stock's ladders are the ones that we can foresee."""
    own_method = config.hls_config is not None and "PauliEvolution" in config.hls_config.methods
    return not own_method and reader.survey.has_plain_ladders


def _is_mostly_other_gates(circuit: QuantumCircuit, reader: Reader) -> bool:
    others = circuit.num_nonlocal_gates() - len(reader.survey.found)
    return bool(others > _FEWEST_GATES_TO_SPARE and 0 < reader.survey.ladder_gates < _LEAST_SHARE * others)


def _most_growth(circuit: QuantumCircuit, config: PassManagerConfig, device: Device) -> int | None:
    """How many two-qubit gates, at most, the later stages make of each of a routed circuit's; if that is known."""
    target, counts = config.target, circuit.count_ops()
    basis = opaque_names(target) | set(config.basis_gates or ())
    uneven = device.faulty or (target is not None and basis and target.get_non_global_operation_names())
    if uneven or (basis and basis.isdisjoint(_ENTANGLERS)) or config.translation_method == "synthesis":
        return None
    plain, rotations = sum(counts.get(name, 0) for name in _ENTANGLERS), counts.get(device.pair_gate, 0)
    return 1 + (rotations > 0) if plain + rotations == circuit.num_nonlocal_gates() else None
