"""Write the report on one circuit, and log its warnings."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ...devices.timeline import expected_faults
from ...formulas import Evolution, changes_much, commute, has_bundles, known_values
from ...programs.approximation import can_approximate
from ..assembly.candidate import Candidate
from ..assembly.segments import CompiledFormula
from ..context import Context
from ..lifting.operations import IS_THE_LIMIT
from ..planning.evolutions import Plan
from ..reading.controls import has_controlled_evolution
from ..selection.selectors import Selection
from .order import OrderFacts, conserves_in_qiskit, has_merged_terms_apart, is_another_formula, may_conserve

_LOGGER = logging.getLogger("qiskit_gsc")
_LONGEST_LABEL = 60
_MOST_FAULTS_PER_ERROR = 10
# Qiskit simplifies a block of two qubits if that costs under 1e-9 of fidelity.
_ROUNDING_OF_A_BLOCK = 5e-5
_HOW_TO_LIFT = "Pass lift=True to compile its gates in their order; flatten=False in an ansatz also frees that order"
_COMPILED = {"fate": "compiled", "solver": "naive", "two_qubit_gates": 0, "reordered": False, "mirrored": False}
#: The warning for a new order that is more than another approximation of the same evolution.
LARGE_ANGLES = (
    "gsc has reordered rotations whose angles are not small, which changes the circuit by much. If it is meant as "
    "written, as a Floquet or kicked model is, pass the option preserve_order=True."
)
_CANNOT_BE_FITTED = (
    "it has projectors or controls, is under an annotation or on two qubits in the plugin, or is a QDrift"
)
_NO_BETTER_FIT = "it is too wide or too long for a fit, or none that was found in time has a lower error"
_ANOTHER_FORMULA = (
    "That keeps the given order of the terms, where gsc may choose its own for another number of steps. To extrapolate "
    "over steps, pass the option preserve_order=True for all of them."
)


class Report:
    """The report on one circuit. Each kind of warning is logged only once for it.

    Args:
        context: The options and the device.
        earlier: The data of a report that an earlier stage of the transpiler has begun, to add to.
        log: Takes a level, a message and its arguments. By default it is the method of the package's logger.
    """

    def __init__(
        self, context: Context, earlier: Mapping[str, Any] | None = None, log: Callable[..., None] = _LOGGER.log
    ) -> None:
        self._log = log
        earlier, self._context, self._options, self._warned = earlier or {}, context, context.options, set[str]()
        self._gates: list[dict[str, Any]] = list(earlier.get("gates", ()))
        self._lifted: dict[str, Any] | None = None
        self._faults: float | None = earlier.get("expected_faults")
        self._earlier_error, self._errors = earlier.get("expected_error") or 0.0, list[float]()
        self._rotation_error: float = earlier.get("rotation_error") or 0.0
        self._orders: dict[object, OrderFacts] = {}

    def data(self) -> dict[str, Any]:
        """Return the report as plain data, which is what ``metadata["gsc"]`` holds."""
        return {
            "objective": self._context.objective.name,
            "verified": self._options.verify,
            "expected_faults": self._faults,
            "expected_error": self._options.max_error and self._earlier_error + math.fsum(self._errors),
            "rotation_error": self._rotation_error if self._context.approximates_rotations else None,
            "distinct_layers": None,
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
            self._log(
                logging.WARNING,
                "max_error has no effect: the circuit has no PauliEvolutionGate whose formula could change.",
            )
        entries, (winner, finished, is_baseline, why_not_lifted, rejected, faults) = self._entries(plan), selection
        self._gates += entries
        self._lifted = None if why_not_lifted is None else {"fate": "left", "reason": why_not_lifted}
        if faults is None and finished is not None:
            faults = expected_faults(finished, context.device.calibration, context.observed)
        if winner is not None:
            self._faults = (self._faults or 0) + (winner.expected_faults if faults is None else faults)
            self._record_winner(winner, plan, entries)
            if self._options.max_error is not None and plan.evolutions:
                self._check_error(self._options.max_error, winner, context.is_optimised_later)
        elif is_baseline:
            self._faults = faults
            self._record_baseline(rejected, plan, entries, context)
        elif not entries:
            why = f"Its gates are not lifted, since {why_not_lifted}" if why_not_lifted else _HOW_TO_LIFT
            message = "gsc found no PauliEvolutionGate in circuit %r, and leaves it to Qiskit. %s."
            is_missed = self._is_asked(plan) or why.endswith(IS_THE_LIMIT)
            self._log(logging.WARNING if is_missed else logging.INFO, message, plan.source.circuit.name, why)

    def _is_asked(self, plan: Plan) -> bool:
        """Whether the user expects something of a circuit that has no evolution in sight."""
        if self._options.lift or self._context.level is None:
            return True
        return has_controlled_evolution(plan.source.circuit, self._context.opaque_names)

    def _entries(self, plan: Plan) -> list[dict[str, Any]]:
        """An entry for each gate, which is complete only for those that are left to Qiskit. Those are logged."""
        entries = []
        for operation, qubits, reason, log_level, _ in plan.gates:
            label = label_of(operation)
            entries.append(entry := {"label": label, "qubits": [int(qubit) for qubit in qubits]})
            if reason is not None:
                entry |= {"fate": "left", "reason": reason}
                reason += "" if self._options.max_error is None else "; max_error does not count its error"
                self._log(log_level, "gsc leaves '%s' on qubits %s to Qiskit: %s.", label, entry["qubits"], reason)
        return entries

    def _record_baseline(
        self, rejected: Candidate | None, plan: Plan, entries: list[dict[str, Any]], context: Context
    ) -> None:
        reason = f"its own result is the better by the objective {context.objective.name!r}"
        is_as_given = plan.source.survey.has_plain_ladders and "PauliEvolution" not in context.opaque_names
        for number, evolution in plan.evolutions.items():
            conserves = conserves_in_qiskit(plan.gates[number].operation, evolution, is_as_given)
            entries[number] |= {"fate": "left", "reason": reason, "conserves": conserves}
        # An experiment's series is compared with the baseline as a whole, and so keeps one formula.
        if rejected is not None and context.observed is None and is_another_formula(rejected, plan.evolutions):
            self._log(logging.WARNING, "gsc leaves the circuit to Qiskit: %s. %s", reason, _ANOTHER_FORMULA)
        else:
            self._log(logging.INFO, "gsc leaves the circuit to Qiskit: %s.", reason)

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
            self._log(level, "gsc does not lift the circuit's other gates, since %s.", self._lifted["reason"])
        for number, evolution in plan.evolutions.items():
            entries[number] |= _COMPILED | {"outer_terms": [], "conserves": True}
            entries[number] |= {} if evolution.share is None else {"formula": evolution.choice}
            entries[number] |= {"fit": None} if self._context.fits else {}
        uses = Counter(each.formula.terms.key for each in winner.formulas)
        # Where formulas meet, gates cancel. Each keeps its share of those that are left.
        counts = (_shares(each.bound.program.count, [f.gates for f in each.formulas]) for each in winner.segments)
        for each, count in zip(winner.formulas, chain.from_iterable(counts)):
            if each.formula.fit is not None:
                self._record_fit(each, count, plan.evolutions, entries)
            elif each.formula.terms.origins[:, 0].max() >= 0:
                self._record_formula(each, count, uses[each.formula.terms.key] > 1, plan.evolutions, entries)
        for number, evolution in plan.evolutions.items():
            self._record_symmetries(entries[number], plan.gates[number].operation, evolution)
            if self._options.fit and evolution.share is None and not entries[number]["fit"]:
                self._check_unfitted(entries[number]["label"], evolution)
        choices = ((entry.get("formula"), gate.runs) for entry, gate in zip(entries, plan.gates))
        errors = [choice["error"] * runs for choice, runs in choices if choice and choice["error"]]
        if (allowed := plan.source.rotation_error) is not None:
            self._rotation_error += (own := winner.rotation_error)
            errors = [math.hypot(math.fsum(errors), own)] if allowed.includes_formulas else [*errors, own]
            if not can_approximate():
                self._warn(
                    "T gates",
                    "Upgrade to Qiskit 2.5.2 or later for Clifford+T. With this version, gsc must leave rotations at "
                    "Qiskit's own precision, which takes several times the T gates. And if the basis lacks sx and "
                    "sxdg, Qiskit's OptimizeCliffordT pass can return a wrong circuit, which misses max_error.",
                )
        self._errors += errors

    def _record_fit(
        self, compiled: CompiledFormula, count: int, evolutions: Mapping[int, Evolution], entries: list[dict[str, Any]]
    ) -> None:
        """A fitted circuit has no order of terms to speak of, and keeps bundles in proportion only if that is asked."""
        formula = compiled.formula
        assert formula.fit is not None
        _, summary, gates = formula.fit
        for number, share in zip(gates, _shares(count, [1] * len(gates))):
            conserves = self._options.conserve or not has_bundles(evolutions[number].terms.paulis)
            entries[number] |= {"solver": compiled.solver, "two_qubit_gates": share, "conserves": conserves}
            entries[number] |= {"reordered": True, "fit": summary} | (
                {"formula": formula.choice} if formula.choice else {}
            )

    def _check_unfitted(self, label: str, evolution: Evolution) -> None:
        if not commute(evolution.expanded().terms.paulis):
            is_barred = evolution.has_projectors or evolution.needs_fixed_order or not evolution.is_whole
            why = _CANNOT_BE_FITTED if is_barred else _NO_BETTER_FIT
            self._warn(why, f"gsc has not fitted the angles of '{label}': {why}.")

    def _record_formula(
        self,
        compiled: CompiledFormula,
        count: int,
        recurs: bool,
        evolutions: Mapping[int, Evolution],
        entries: list[dict[str, Any]],
    ) -> None:
        """Share a formula's two-qubit gates among the gates that it is from, and say what order they have."""
        formula, terms, sweeps = compiled.formula, compiled.formula.terms, compiled.formula.schedule.sweeps
        if (facts := self._orders.get(key := OrderFacts.key(compiled))) is None:
            facts = self._orders[key] = OrderFacts(compiled)
        numbers = terms.origins[:, 0]
        distinct, gate_of = np.unique(numbers, return_inverse=True)
        weights = np.bincount(gate_of, np.count_nonzero(terms.paulis, axis=1) - 1)
        weights[gate_of[terms.zero_terms]] = 0
        for rank, (number, share) in enumerate(zip(distinct.tolist(), _shares(count, weights.tolist()))):
            if number < 0:
                continue
            entry, evolution = entries[number], evolutions[number]
            entry |= {"solver": compiled.solver, "two_qubit_gates": share, "conserves": rank not in facts.parted}
            entry["reordered"] = rank in facts.reordered or has_merged_terms_apart(evolution)
            entry["mirrored"] = (evolution.mirrored and compiled.is_repeated) or (
                compiled.is_mirror_image and not commute(terms.paulis[numbers == number])
            )
            if formula.choice is not None:
                entry |= {"formula": formula.choice, "mirrored": any(sweep.backwards for sweep in sweeps)}
            if any(sweep.backwards for sweep in sweeps) or (recurs and terms.reversible and not terms.commutes):
                entry["outer_terms"] = facts.outer_terms(rank, evolution.wires)
        mirrored = [number for number in distinct.tolist() if number >= 0 and entries[number]["mirrored"]]
        if (facts.reordered or mirrored) and "order" not in self._warned and self._options.max_error is None:
            self._check_order(compiled, facts.given, np.isin(numbers, mirrored))

    def _record_symmetries(self, entry: dict[str, Any], gate: Any, evolution: Evolution) -> None:
        is_asked = self._options.conserve
        entry["conserves"] = entry["conserves"] and may_conserve(gate, evolution, entry.get("formula"), is_asked)
        if is_asked and not entry["conserves"]:
            self._warn(
                "conserve",
                f"conserve=True may not hold for '{entry['label']}': a list, preserve_order or QDrift fixes an order "
                "that parts terms which flip the same qubits.",
            )

    def _check_error(self, max_error: float, winner: Candidate, is_rounded_later: bool) -> None:
        if self._context.device.calibration.known and (self._faults or 0) > _MOST_FAULTS_PER_ERROR * max_error:
            self._warn(
                "noise",
                f"gsc expects {self._faults:.2g} faults in a shot on this device, far more than "
                f"max_error={max_error:g}. A larger max_error gives fewer gates, and is likely to give a better "
                "answer.",
            )
        if (
            is_rounded_later
            and not winner.rotation_error
            and _ROUNDING_OF_A_BLOCK * math.sqrt(4 + winner.mergeable_gates()[0]) > max_error
        ):
            self._warn(
                "rounding",
                f"max_error={max_error:g} may not survive Qiskit's optimization levels 2 and 3, which round small "
                "rotations and blocks of two qubits. Pass optimization_level=1 to keep it.",
            )

    def _check_order(self, compiled: CompiledFormula, given: np.ndarray, is_mirrored: np.ndarray) -> None:
        terms, largest_weight = compiled.formula.terms, max(abs(s.weight) for s in compiled.formula.schedule.sweeps)
        if changes_much(terms.paulis, known_values(terms.angles) * largest_weight, given, compiled.order, is_mirrored):
            self._warn("order", LARGE_ANGLES)

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            self._log(logging.WARNING, message)


def label_of(operation: Any) -> str:
    """Return what the report calls a gate."""
    return str(getattr(operation, "label", None) or operation.name)[:_LONGEST_LABEL]


def _shares(total: int, weights: Sequence[float]) -> list[int]:
    """Whole numbers in proportion to the weights, which add up to the total."""
    if len(weights) == 1:
        return [total]
    bounds = np.rint(np.cumsum([0, *weights]) * total / (sum(weights) or 1)).astype(int)
    return list(np.diff(bounds).tolist())
