"""Keep our circuit only where it is no worse than stock Qiskit's, and find out in proportion to the doubt.

That takes nothing where ours is far below the least that stock needs, one trial run of stock where ours is
already in its final form, and otherwise one of each.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig

from ...arrays import Array
from ...devices.device import Device
from ...devices.objectives import Count, Faults, Objective
from ...formulas.symmetry import conserves
from ...options import Options
from ...qiskit_internals import Preset
from ...transpiler.preset_approaches import Candidate
from ..reading.sources import Reader
from ..reading.unwrap import opaque_names
from .baseline import finish
from .baseline_estimate import least_work

# Each of these is one gate on any device that has one of them.
_ENTANGLERS = frozenset(["cx", "cz", "ecr"])
_LEAST_MERGEABLE_SHARE = 0.03
# The one-qubit gates of a circuit are typical once Qiskit has merged them, which level 0 does not; and only if it has
# enough two-qubit gates, and not too many others for each.
_FEWEST_TYPICAL_GATES, _MOST_GATES_PER_PAIR = 100, 8


class Verdict(NamedTuple):
    """The candidate to keep, or ``None`` for stock's circuit; and what a trial run made of it, if there was one."""

    winner: Candidate | None
    finished: QuantumCircuit | None = None


class Judge:
    """Compares on one circuit, which a reader has read."""

    def __init__(self, dag: DAGCircuit, reader: Reader, options: Options, preset: Preset) -> None:
        device = reader.device
        self._dag, self._reader, self._device, self._options, self._preset = dag, reader, device, options, preset
        # What ours must be no worse by. Typical figures are too weak a reason to give anyone more gates than stock.
        self._objectives: list[Objective] = [reader.report.objective]
        if options.objective == "auto" and isinstance(reader.report.objective, Faults) and not device.calibration.known:
            self._objectives.append(Count(device))

    def decide(self, first: Candidate, others: Iterator[Candidate], shorter: Iterator[Candidate]) -> Verdict:
        """The best that is no worse than stock. The ``shorter`` ones are made only if all others have more gates."""
        config, most = self._preset.config, self._most(first)
        # With no evolution, nothing is asked of us but to do better.
        only_lifted = not self._reader.report.formulas
        if not only_lifted and math.isfinite(most[0]) and (most <= self._least_of_stock(first)).all():
            return self._without_doubt(first)
        stock = self._values(rival := self._rival)
        if first.lifted:
            stock[0] = np.nextafter(stock[0], -math.inf)
        if first.final and math.isfinite(most[0]) and (most <= stock).all():
            return self._without_doubt(first)
        tried = list(self._trials(chain([first], others)))
        if self._options.free_layout is False and not only_lifted and _is_in_place(tried[-1][1].finished, config):
            # A user who needs the qubits in place has no use for a cheaper circuit that moves them.
            if not _is_in_place(rival, config):
                return tried[-1][1]
            tried = tried[-1:]
        if _has_wide_gates_in_place(rival, config):
            tried = [entry for entry in tried if _has_wide_gates_in_place(entry[1].finished, config)]
        if len(stock) > 1 and not any((values <= stock).all() for values, _ in tried):
            tried += self._trials(shorter) if any(values[0] < stock[0] for values, _ in tried) else []
        fit = [(values[0], verdict) for values, verdict in tried if (values <= stock).all()]
        return min(fit, key=lambda entry: entry[0])[1] if fit else Verdict(None, rival)

    def best_of(self, verdicts: list[Verdict]) -> Verdict:
        """Of some that are all ours, the first that no other beats."""
        tried = [
            self._trial(winner) if finished is None and winner else Verdict(winner, finished)
            for winner, finished in verdicts
        ]
        in_place = [verdict for verdict in tried if _is_in_place(verdict.finished, self._preset.config)]
        fit = (self._options.free_layout is False and in_place) or tried
        return min(fit, key=lambda verdict: self._values(verdict.finished)[0])

    def _without_doubt(self, winner: Candidate) -> Verdict:
        """A trial run is still needed if Qiskit will merge so many gates that our estimate of the faults is off."""
        merges = self._preset.level in (2, 3) and isinstance(self._objectives[0], Faults)
        if merges and winner.compiled.mergeable_share > _LEAST_MERGEABLE_SHARE:
            return self._trial(winner)
        return Verdict(winner)

    def _most(self, candidate: Candidate) -> Array:
        """The highest values that a candidate could end up with."""
        circuit = candidate.written.circuit
        if not (candidate.routed and (growth := _most_growth(circuit, self._preset.config, self._device))):
            return self._values(None)
        if isinstance(self._objectives[0], Faults) and self._device.calibration.has_pulses:
            pairs = circuit.num_nonlocal_gates()
            if self._preset.level == 0 or pairs < _FEWEST_TYPICAL_GATES or len(circuit) > _MOST_GATES_PER_PAIR * pairs:
                return self._values(None)
        return np.array([growth * each.at_most(circuit, candidate.compiled.faults) for each in self._objectives])

    def _least_of_stock(self, ours: Candidate) -> Array:
        if self._chooses_formulas or not self._is_usual or self._preset.config.approximation_degree != 1:
            return np.full(len(self._objectives), -math.inf)
        work = least_work(self._reader.report.formulas.values(), self._device, not self._options.preserve_order)
        physical_qubits = (
            np.arange(self._dag.num_qubits()) if ours.written.physical_qubits is None else ours.written.physical_qubits
        )
        readouts = self._dag.count_ops(recurse=False).get("measure", 0)
        return np.array([each.of_any(work, physical_qubits, readouts) for each in self._objectives])

    def _values(self, finished: QuantumCircuit | None) -> Array:
        return np.array([math.inf if finished is None else each.of_circuit(finished) for each in self._objectives])

    @cached_property
    def _rival(self) -> QuantumCircuit | None:
        formulas = self._reader.report.formulas.values()
        if self._chooses_formulas:
            return None
        if (
            self._options.conserve
            and formulas
            and not (self._is_usual and all(conserves(formula) for formula, _ in formulas))
        ):
            return None
        self._reader.survey.rewind()
        return finish(self._dag, self._preset)

    def _trial(self, candidate: Candidate) -> Verdict:
        return Verdict(candidate, finish(candidate.written.dag(), self._preset, candidate.written.physical_qubits))

    def _trials(self, candidates: Iterator[Candidate]) -> Iterator[tuple[Array, Verdict]]:
        for candidate in candidates:
            finished = (verdict := self._trial(candidate)).finished
            yield self._values(finished), verdict
            in_place = self._options.free_layout is False and _is_in_place(finished, self._preset.config)
            if in_place or (candidate.final and finished is not None):
                return

    @property
    def _chooses_formulas(self) -> bool:
        """Stock's circuit is then no rival, since it has another error."""
        return any(formula.share is not None for formula, _ in self._reader.report.formulas.values())

    @property
    def _is_usual(self) -> bool:
        """Whether stock's ladders are the ones that we can foresee."""
        plugins = self._preset.config.hls_config
        own_method = plugins is not None and "PauliEvolution" in plugins.methods
        return not own_method and self._reader.survey.has_plain_ladders


def _is_in_place(circuit: QuantumCircuit | None, config: PassManagerConfig) -> bool:
    """Whether there is a circuit, and its qubits start and end where the user has put them."""
    if circuit is None or circuit.layout is None:
        return circuit is not None
    start = circuit.layout.initial_index_layout(filter_ancillas=True)
    as_given = config.initial_layout is not None or start == list(range(len(start)))
    return bool(as_given and circuit.layout.final_index_layout() == start)


def _has_wide_gates_in_place(circuit: QuantumCircuit | None, config: PassManagerConfig) -> bool:
    """Whether there is a circuit, with each native gate of three or more qubits where the target has it.

    Qiskit does not route those, and raises no error.
    """
    if circuit is None or (target := config.target) is None:
        return circuit is not None
    names = {name for name in circuit.count_ops() if name in target and any(len(on or ()) > 2 for on in target[name])}
    gates = (gate for name in names for gate in circuit.get_instructions(name))
    return all(tuple(circuit.find_bit(q).index for q in gate.qubits) in target[gate.name] for gate in gates)


def _most_growth(circuit: QuantumCircuit, config: PassManagerConfig, device: Device) -> int | None:
    """How many two-qubit gates, at most, the later stages make of each of a routed circuit's; if that is known."""
    target, counts = config.target, circuit.count_ops()
    basis = opaque_names(target) | set(config.basis_gates or ())
    uneven = device.faulty or (target is not None and basis and target.get_non_global_operation_names())
    if uneven or (basis and basis.isdisjoint(_ENTANGLERS)) or config.translation_method == "synthesis":
        return None
    plain, rotations = sum(counts.get(name, 0) for name in _ENTANGLERS), counts.get(device.pair_gate, 0)
    return 1 + (rotations > 0) if plain + rotations == circuit.num_nonlocal_gates() else None
