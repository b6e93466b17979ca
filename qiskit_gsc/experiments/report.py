"""The report on one experiment, in terms of the circuit that the user gave."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit

from ..compiler.report.writer import LARGE_ANGLES, label_of
from ..devices.timeline import expected_faults
from ..formulas import changes_much, displaced, known_values, parts_that_leak
from ..reductions.operations import codes_of, wires_in
from ..reductions.ordering import TermOrder, first_order_steps, key_of
from ..reductions.reading import GivenEvolution
from ..reductions.writing import LABEL
from .compiling import CompiledExperiment
from .errors.estimator import MEAN_OF_ALL_STATES
from .reducing import ReducedSeries

_LOGGER = logging.getLogger("qiskit_gsc")


class ExperimentReports:
    """Writes the reports of one call. Each kind of warning is logged only once for it."""

    def __init__(self) -> None:
        self._logged, self._known = set[str](), dict[object, dict[str, bool]]()
        self._series = dict[int, tuple[list[int], set[int]]]()

    def of(self, compiled: CompiledExperiment, circuit: QuantumCircuit) -> dict[str, Any]:
        """Return the report on an experiment, given its finished circuit. Its layers are yet to be counted."""
        (given, pruned, _, _, errors), (observables, dropped, absorbed) = compiled.reduced, compiled.trimmed
        report, context = dict[str, Any](circuit.metadata["gsc"]), compiled.job.context
        labels = {f"'{LABEL}{number}'": f"'{label_of(each.gate)}'" for number, each in enumerate(given.evolutions)}
        for level, message, *arguments in compiled.job.messages:
            text = message % tuple(arguments) if arguments else message
            self._log(level, re.sub(f"'{LABEL}\\d+'", lambda found: labels[found[0]], text))
        if given.experiment.is_unread:
            self._log(
                logging.WARNING,
                f"PUB {given.experiment.position} has neither observables nor measurements, so all of it is kept.",
            )
        observed = None if context.observed is None else observables.wires
        chosen = math.fsum(choice["error"] for choice in errors.choices.values()) if errors else 0.0
        series, kept = self._of_series(compiled.series)
        return report | {
            "expected_faults": expected_faults(circuit, context.device.calibration, observed),
            "expected_error": context.options.max_error and report["expected_error"] + chosen + given.truncation.error,
            "gates": self._entries(compiled, report["gates"]),
            "series": list(series),
            "reductions": {
                "outside_light_cone": pruned.outside_cone + given.truncation.dropped,
                "truncation_error": given.truncation.error,
                "trivial_at_start": pruned.at_start,
                "pruned_qubits": [wire for wire in range(given.experiment.circuit.num_qubits) if wire not in kept],
                "tapered_qubits": list(compiled.series.tapered),
                "trimmed_gates": dropped,
                "absorbed_gates": absorbed,
                "measurement_groups": observables.measurement_groups(),
            },
        }

    def _of_series(self, series: ReducedSeries) -> tuple[list[int], set[int]]:
        """The indices of its PUBs, and the wires that are not pruned from all of them."""
        if (first := series.members[0].given.experiment.position) not in self._series:
            positions = sorted(each.given.experiment.position for each in series.members)
            self._series[first] = positions, set(series.wires()).union(series.tapered)
        return self._series[first]

    def _entries(self, compiled: CompiledExperiment, found: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        """One entry for each of the user's evolutions, from those of the gates that it was cut into."""
        pieces, others = defaultdict[int, list[dict[str, Any]]](list), []
        for entry in found:
            if entry["label"].startswith(LABEL):
                pieces[int(entry["label"].removeprefix(LABEL))].append(entry)
            else:
                others.append(entry | {"qubits": [compiled.wires[qubit] for qubit in entry["qubits"]]})
        steps = first_order_steps(compiled.reduced.given.operations)
        evolutions = enumerate(compiled.reduced.given.evolutions)
        entries = [self._entry(compiled, each, pieces[number], steps) for number, each in evolutions] + others
        if any((entry.get("formula") or {}).get("method") == MEAN_OF_ALL_STATES for entry in entries):
            self._log(
                logging.WARNING,
                "gsc cannot simulate the start of an evolution, so its error is the mean over all states, with a wide "
                "margin. That takes more gates, and is no bound.",
            )
        return entries

    def _entry(
        self, compiled: CompiledExperiment, given: GivenEvolution, pieces: list[dict[str, Any]], steps: Any
    ) -> dict[str, Any]:
        rotations, errors = given.rotations, compiled.reduced.errors
        entry: dict[str, Any] = {"label": label_of(given.gate), "qubits": list(given.wires), "fate": "pruned"}
        if not pieces:
            return entry
        largest = max(pieces, key=lambda piece: piece.get("two_qubit_gates", 0))
        entry |= {key: value for key, value in largest.items() if key in ("fate", "reason", "solver", "formula", "fit")}
        entry |= {key: any(piece.get(key, False) for piece in pieces) for key in ("reordered", "mirrored")}
        entry["conserves"] = all(piece.get("conserves", False) for piece in pieces)
        if entry["fate"] == "compiled":
            entry["two_qubit_gates"] = sum(piece["two_qubit_gates"] for piece in pieces)
        if errors is not None:
            entry["formula"] = errors.choices.get(rotations.number, entry.get("formula"))
        if compiled.job.context.fits and entry["fate"] == "compiled":
            entry.setdefault("fit", None)
        if rotations.steps is not None and (order := compiled.series.orders.get(key := key_of(rotations))):
            is_mirrored = order.is_chosen and compiled.job.context.mirrors_steps and steps[key] > 1
            facts = self._facts(given, order, is_mirrored, warns=errors is None)
            entry["reordered"] |= facts["reordered"]
            entry["conserves"] &= facts["conserves"]
            entry["mirrored"] |= is_mirrored or (errors is not None and entry["formula"]["order"] > 1)
        return entry

    def _facts(self, given: GivenEvolution, order: TermOrder, is_mirrored: bool, warns: bool) -> dict[str, bool]:
        """What an order that was settled before the search changes, and what it keeps."""
        axes, coefficients, time, steps, *_ = given.rotations
        assert steps is not None
        angles = 2 * known_values([time])[0] * np.array(coefficients) * max(abs(s.weight) for s in steps.sweeps())
        if (key := (axes, given.positions.tobytes(), is_mirrored, angles.round(6).tobytes())) not in self._known:
            paulis, chosen = codes_of(axes, wires_in(axes)), np.concatenate(order.groups)
            as_given = np.argsort(given.positions, kind="stable")
            self._known[key] = {
                "reordered": order.is_chosen and bool(len(displaced(paulis, as_given, chosen))),
                "conserves": order.is_chosen or not parts_that_leak(paulis, chosen),
            }
            if warns and changes_much(paulis, angles, as_given, chosen, np.full(len(axes), is_mirrored)):
                self._log(logging.WARNING, LARGE_ANGLES)
        return self._known[key]

    def _log(self, level: int, message: str) -> None:
        if (kind := re.sub(r"[\d.]+", "", message)) not in self._logged:
            self._logged.add(kind)
            _LOGGER.log(level, message)
