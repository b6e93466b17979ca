"""Say what became of each gate: in ``metadata["gsc"]``, and in the log. No stage reads the report."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..devices.timeline import expected_faults
from ..formulas import Evolution, changes_much, commute, conserves, displaced, known_values
from .assembly.candidate import Candidate
from .assembly.segments import CompiledFormula
from .context import Context
from .lifting.operations import IS_THE_LIMIT
from .planning.evolutions import Plan
from .reading.controls import has_controlled_evolution
from .selection.selectors import Selection

_LOGGER = logging.getLogger("qiskit_gsc")
_LONGEST_LABEL = 60
_MOST_FAULTS_PER_ERROR = 10
# Qiskit simplifies a block of two qubits if that costs under 1e-9 of fidelity.
_ROUNDING_OF_A_BLOCK = 5e-5
_HOW_TO_LIFT = "Pass lift=True to compile its gates in their order; flatten=False in an ansatz also frees that order"
_COMPILED = {"fate": "compiled", "solver": "naive", "two_qubit_gates": 0, "reordered": False, "mirrored": False}


class Report:
    """The report on one circuit. Each kind of warning is logged only once for it.

    Args:
        context: The options and the device.
        earlier: The data of a report that an earlier stage of the transpiler has begun, to add to.
    """

    def __init__(self, context: Context, earlier: Mapping[str, Any] | None = None) -> None:
        earlier, self._context, self._options, self._warned = earlier or {}, context, context.options, set[str]()
        self._gates: list[dict[str, Any]] = list(earlier.get("gates", ()))
        self._lifted: dict[str, Any] | None = None
        self._faults: float | None = earlier.get("expected_faults")
        self._earlier_error, self._errors = earlier.get("expected_error") or 0.0, list[float]()
        self._displaced: dict[object, list[int]] = {}

    def data(self) -> dict[str, Any]:
        """Return the report as plain data, which is what ``metadata["gsc"]`` holds."""
        return {
            "objective": self._context.objective.name,
            "verified": self._options.verify,
            "expected_faults": self._faults,
            "expected_error": self._options.max_error and self._earlier_error + math.fsum(self._errors),
            "gates": self._gates,
            "lifted": self._lifted,
        }

    def record(self, plan: Plan, selection: Selection, context: Context) -> None:
        """Write down one compilation, and warn of anything in it that the user may not have meant.

        Args:
            plan: The circuit's gates. The plugin records one gate at a time, and the others a whole circuit.
            selection: What became of them.
            context: What they were compiled with.
        """
        if self._options.max_error is not None and plan.source.share_of is None:
            _LOGGER.warning(
                "max_error has no effect: the circuit has no PauliEvolutionGate whose formula could change."
            )
        entries, (winner, finished, is_baseline, why_not_lifted) = self._entries(plan), selection
        self._gates += entries
        self._lifted = None if why_not_lifted is None else {"fate": "left", "reason": why_not_lifted}
        faults = None if finished is None else expected_faults(finished, context.device.calibration)
        if winner is not None:
            self._faults = (self._faults or 0) + (winner.expected_faults if faults is None else faults)
            self._record_winner(winner, plan, entries)
            if self._options.max_error is not None and plan.evolutions:
                self._check_error(self._options.max_error, winner, context.is_optimised_later)
        elif is_baseline:
            self._faults, reason = faults, f"its own result is the better by the objective {context.objective.name!r}"
            for number in plan.evolutions:
                entries[number] |= {"fate": "left", "reason": reason}
            _LOGGER.info("gsc leaves the circuit to Qiskit: %s.", reason)
        elif not entries:
            why = f"Its gates are not lifted, since {why_not_lifted}" if why_not_lifted else _HOW_TO_LIFT
            message = "gsc found no PauliEvolutionGate in circuit %r, and leaves it to Qiskit. %s."
            is_missed = self._is_asked(plan) or why.endswith(IS_THE_LIMIT)
            _LOGGER.log(logging.WARNING if is_missed else logging.INFO, message, plan.source.circuit.name, why)

    def _is_asked(self, plan: Plan) -> bool:
        """Whether the user expects something of a circuit that has no evolution in sight."""
        if self._options.lift or self._context.level is None:
            return True
        return has_controlled_evolution(plan.source.circuit, self._context.opaque_names)

    def _entries(self, plan: Plan) -> list[dict[str, Any]]:
        """An entry for each gate, which is complete only for those that are left to Qiskit. Those are logged."""
        entries = []
        for operation, qubits, reason, log_level, _ in plan.gates:
            label = (getattr(operation, "label", None) or operation.name)[:_LONGEST_LABEL]
            entries.append(entry := {"label": label, "qubits": [int(qubit) for qubit in qubits]})
            if reason is not None:
                entry |= {"fate": "left", "reason": reason}
                reason += "" if self._options.max_error is None else "; max_error does not count its error"
                _LOGGER.log(log_level, "gsc leaves '%s' on qubits %s to Qiskit: %s.", label, entry["qubits"], reason)
        return entries

    def _record_winner(self, winner: Candidate, plan: Plan, entries: list[dict[str, Any]]) -> None:
        if lifted := [formula.terms for formula in winner.approach.version.lifted]:
            rotations, distinct = sum(terms.entangling_terms for terms in lifted), len({terms.key for terms in lifted})
            self._lifted = {
                "fate": "compiled",
                "rotations": rotations,
                "steps": len(lifted),
                "distinct_steps": distinct,
            }
        elif self._lifted is not None:
            level = logging.WARNING if self._options.lift else logging.INFO
            _LOGGER.log(level, "gsc does not lift the circuit's other gates, since %s.", self._lifted["reason"])
        for number, evolution in plan.evolutions.items():
            entries[number] |= _COMPILED | ({} if evolution.share is None else {"formula": evolution.choice})
        for segment in winner.segments:
            # Where formulas meet, gates cancel. Each keeps its share of those that are left.
            counts = _shares(segment.bound.program.count, [compiled.gates for compiled in segment.formulas])
            for compiled, count in zip(segment.formulas, counts):
                if compiled.formula.terms.origins[:, 0].max() >= 0:
                    self._record_formula(compiled, count, plan.evolutions, entries)
        choices = ((entry.get("formula"), gate.runs) for entry, gate in zip(entries, plan.gates))
        self._errors += [choice["error"] * runs for choice, runs in choices if choice and choice["error"]]

    def _record_formula(
        self, compiled: CompiledFormula, count: int, evolutions: Mapping[int, Evolution], entries: list[dict[str, Any]]
    ) -> None:
        """Share a formula's two-qubit gates among the gates that it is from, and say how their order has changed."""
        formula, terms, order = compiled.formula, compiled.formula.terms, compiled.order
        numbers, given, sweeps = terms.origins[:, 0], np.lexsort(terms.origins.T[::-1]), formula.schedule.sweeps
        if (key := (terms.key, *(each.tobytes() for each in (order, given, terms.zero_terms)))) not in self._displaced:
            orders = (each[~np.isin(each, terms.zero_terms)] for each in (given, order))
            self._displaced[key] = displaced(terms.paulis, *orders).tolist()
        reordered = set(numbers[self._displaced[key]].tolist())
        distinct, gate_of = np.unique(numbers, return_inverse=True)
        weights = np.bincount(gate_of, np.count_nonzero(terms.paulis, axis=1) - 1)
        weights[gate_of[terms.zero_terms]] = 0
        for number, share in zip(distinct.tolist(), _shares(count, weights.tolist())):
            if number >= 0:
                entry, alternates = entries[number], evolutions[number].mirrored and len(sweeps) > len(compiled.orders)
                entry |= {"solver": compiled.solver, "two_qubit_gates": share, "reordered": number in reordered}
                entry["mirrored"] = alternates or (
                    compiled.is_mirror_image and not commute(terms.paulis[numbers == number])
                )
                if formula.choice is not None:
                    entry |= {"formula": formula.choice, "mirrored": any(sweep.backwards for sweep in sweeps)}
                self._check_evolution(entry, evolutions[number])
        mirrored = [number for number in distinct.tolist() if number >= 0 and entries[number]["mirrored"]]
        if (reordered or mirrored) and "order" not in self._warned and self._options.max_error is None:
            self._check_order(compiled, given, np.isin(numbers, mirrored))

    def _check_error(self, max_error: float, winner: Candidate, is_rounded_later: bool) -> None:
        if self._context.device.calibration.known and (self._faults or 0) > _MOST_FAULTS_PER_ERROR * max_error:
            self._warn(
                "noise",
                f"gsc expects {self._faults:.2g} faults in a shot on this device, far more than "
                f"max_error={max_error:g}. A larger max_error gives fewer gates, and is likely to give a better "
                "answer.",
            )
        if is_rounded_later and _ROUNDING_OF_A_BLOCK * math.sqrt(4 + winner.mergeable_gates()[0]) > max_error:
            self._warn(
                "rounding",
                f"max_error={max_error:g} may not survive Qiskit's optimization levels 2 and 3, which round small "
                "rotations and blocks of two qubits. Pass optimization_level=1 to keep it.",
            )

    def _check_order(self, compiled: CompiledFormula, given: np.ndarray, is_mirrored: np.ndarray) -> None:
        terms, largest_weight = compiled.formula.terms, max(abs(s.weight) for s in compiled.formula.schedule.sweeps)
        if changes_much(terms.paulis, known_values(terms.angles) * largest_weight, given, compiled.order, is_mirrored):
            self._warn(
                "order",
                "gsc has reordered rotations whose angles are not small, which changes the circuit by much. If it "
                "is meant as written, as a Floquet or kicked model is, pass the option preserve_order=True.",
            )

    def _check_evolution(self, entry: dict[str, Any], evolution: Evolution) -> None:
        if not np.diff(evolution.precedence).all():
            # Equal terms were merged, so the formula no longer shows where they stood.
            paulis = evolution.expanded().terms.paulis
            paulis = paulis[paulis.any(axis=1)]
            entry["reordered"] |= len(set(map(bytes, paulis))) < len(paulis) and not commute(paulis)
        if self._options.conserve and not conserves(evolution._replace(positions=np.arange(len(evolution.positions)))):
            self._warn(
                "conserve",
                f"conserve=True may not hold for '{entry['label']}': a list, preserve_order or QDrift fixes an order "
                "that parts terms which flip the same qubits.",
            )

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            _LOGGER.warning(message)


def _shares(total: int, weights: Sequence[float]) -> list[int]:
    """Whole numbers in proportion to the weights, which add up to the total."""
    if len(weights) == 1:
        return [total]
    bounds = np.rint(np.cumsum([0, *weights]) * total / (sum(weights) or 1)).astype(int)
    return list(np.diff(bounds).tolist())
