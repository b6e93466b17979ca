"""Say what became of each gate: in ``metadata["gsc"]``, and in the log."""

import logging
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..devices.device import Device
from ..devices.objectives import objective_for
from ..formulas.angles import known_values
from ..formulas.evolution import Formula
from ..formulas.reordering import changes_much, commute, displaced
from ..formulas.symmetry import conserves
from ..formulas.term_group import Step
from ..options import Options
from .items import Compiled, Use

LOGGER = logging.getLogger("qiskit_gsc")
_LONGEST_LABEL = 60
_MOST_FAULTS_PER_ERROR = 10
# Qiskit simplifies a block of two qubits if that costs under 1e-9 of fidelity.
_ROUNDING_OF_A_BLOCK = 5e-5
_HOW_TO_LIFT = "Pass lift=True to compile its gates in their order; flatten=False in an ansatz also frees that order"


class Report:
    """The gates of one circuit, numbered as they are read.

    Attributes:
        gates: Plain data for each.
        formulas: The formula and the wires of each that is ours to compile.
        lifted: Plain data for the other gates, if lifting them was tried.
        objective: The one in force.
        expected_faults: In one shot of the circuit, if they are known.
        earlier_error: That of the formulas which an earlier stage has chosen.
        is_rounded_later: Whether Qiskit's later stages will drop what is close to the identity.
    """

    def __init__(self, options: Options, device: Device) -> None:
        self.gates: list[dict[str, Any]] = []
        self.formulas: dict[int, tuple[Formula, Sequence[int]]] = {}
        self.lifted: dict[str, Any] | None = None
        self._options, self._warned = options, set[str]()
        self.objective = objective_for(options.objective, device)
        self.expected_faults: float | None = None
        self.earlier_error, self.is_rounded_later = 0.0, False
        self._runs, self._is_calibrated = dict[int, float](), device.calibration.known
        self._displaced: dict[object, list[int]] = {}

    def take(self, operation: Any, wires: Sequence[int], formula: Formula, runs: float = 1) -> int:
        """Note a gate that we will compile and that runs so many times, and return its number."""
        fate = {"fate": "compiled", "solver": "naive", "two_qubit_gates": 0, "reordered": False, "mirrored": False}
        self.gates.append(_describe(operation, wires) | fate)
        if formula.share is not None:
            self.gates[-1]["formula"], self._runs[len(self.gates) - 1] = formula.choice, runs
        self.formulas[len(self.gates) - 1] = formula, wires
        return len(self.gates) - 1

    def leave(self, operation: Any, wires: Sequence[int], reason: str, level: int = logging.WARNING) -> None:
        """Note a gate that is left to Qiskit, and log why."""
        self.gates.append(gate := _describe(operation, wires) | {"fate": "left", "reason": reason})
        reason += "" if self._options.max_error is None else "; max_error does not count its error"
        LOGGER.log(level, "gsc leaves '%s' on qubits %s to Qiskit: %s.", gate["label"], gate["qubits"], reason)

    def leave_all(self, reason: str) -> None:
        """Leave those that we meant to compile, too. Nothing is wrong, so this is no warning."""
        for index in self.formulas:
            kept = {key: self.gates[index][key] for key in ("label", "qubits")}
            self.gates[index] = kept | {"fate": "left", "reason": reason}
        LOGGER.info("gsc leaves the circuit to Qiskit: %s.", reason)

    def leave_ordinary_gates(self, reason: str) -> None:
        """Note why the gates that are no evolutions are not lifted."""
        self.lifted = {"fate": "left", "reason": reason}

    def warn_if_idle(self, name: str) -> None:
        """Say why a circuit that has no evolution is left as it is."""
        if not self.gates:
            why = f"Its gates are not lifted, since {self.lifted['reason']}" if self.lifted else _HOW_TO_LIFT
            LOGGER.warning("gsc found no PauliEvolutionGate in circuit %r, and leaves it to Qiskit. %s.", name, why)

    @property
    def is_empty(self) -> bool:
        """Whether there was neither an evolution, nor other gates that are compiled."""
        return not self.gates and (self.lifted is None or self.lifted["fate"] == "left")

    def fill_in(self, compiled: Compiled, lifted: dict[str, int] | None = None) -> None:
        """Note how the gates were compiled, with the figures of any lifted ones; and warn of what may not be meant."""
        if lifted is not None:
            self.lifted = {"fate": "compiled", **lifted}
        elif self.lifted is not None:
            LOGGER.info("gsc does not lift the circuit's other gates, since %s.", self.lifted["reason"])
        self.expected_faults = (self.expected_faults or 0) + compiled.faults
        for run in compiled.runs:
            # Where steps meet, gates cancel. Each step keeps its share of those that are left.
            counts = _shares(run.bound_program.program.count, [use.gates for use in run.uses])
            for use, count in zip(run.uses, counts):
                if use.step.places[:, 0].max() >= 0:
                    self._fill_in_use(use, count)
            for step in run.chosen:
                self.gates[step.gate]["formula"] = step.choice
                self.gates[step.gate]["mirrored"] = any(sweep.backwards for sweep in step.product.sweeps)
        if self._options.max_error is not None and self.formulas:
            self._check_noise(self._options.max_error, self.expected_faults)
            self._check_rounding(self._options.max_error, compiled)

    def data(self) -> dict[str, Any]:
        """What ``metadata["gsc"]`` is."""
        return {
            "objective": self.objective.name,
            "verified": self._options.verify,
            "expected_faults": self.expected_faults,
            "expected_error": None if self._options.max_error is None else self._expected_error(),
            "gates": self.gates,
            "lifted": self.lifted,
        }

    def _expected_error(self) -> float:
        choices = ((self.gates[index].get("formula"), runs) for index, runs in self._runs.items())
        return self.earlier_error + math.fsum(each["error"] * runs for each, runs in choices if each and each["error"])

    def _check_noise(self, max_error: float, faults: float) -> None:
        if self._is_calibrated and faults > _MOST_FAULTS_PER_ERROR * max_error:
            self._warn(
                "noise",
                f"gsc expects {faults:.2g} faults in a shot on this device, far more than max_error={max_error:g}. "
                "A larger max_error gives fewer gates, and is likely to give a better answer.",
            )

    def _check_rounding(self, max_error: float, compiled: Compiled) -> None:
        merged = compiled.mergeable_share * sum(run.bound_program.program.count for run in compiled.runs)
        if self.is_rounded_later and _ROUNDING_OF_A_BLOCK * math.sqrt(4 + merged) > max_error:
            self._warn(
                "rounding",
                f"max_error={max_error:g} may not survive Qiskit's optimization levels 2 and 3, which round small "
                "rotations and blocks of two qubits. Pass optimization_level=1 to keep it.",
            )

    def _fill_in_use(self, use: Use, count: int) -> None:
        step, numbers = use.step, use.step.places[:, 0]
        given = np.lexsort(step.places.T[::-1])
        if (
            key := (step.key, *(terms.tobytes() for terms in (use.order, given, step.zero_terms)))
        ) not in self._displaced:
            orders = (order[~np.isin(order, step.zero_terms)] for order in (given, use.order))
            self._displaced[key] = displaced(step.paulis, *orders).tolist()
        reordered = set(numbers[self._displaced[key]].tolist())
        gates, terms = np.unique(numbers, return_inverse=True)
        weights = np.bincount(terms, np.count_nonzero(step.paulis, axis=1) - 1)
        weights[terms[step.zero_terms]] = 0
        for number, share in zip(gates.tolist(), _shares(count, weights.tolist())):
            if number >= 0:
                gate, alternates = self.gates[number], len(step.sweeps) > 1 and self.formulas[number][0].mirrored
                gate |= {"solver": use.solver, "two_qubit_gates": share, "reordered": number in reordered}
                gate["mirrored"] = alternates or (use.turned and not commute(step.paulis[numbers == number]))
                self._check_formula(gate, self.formulas[number][0])
        mirrored = [number for number in gates.tolist() if number >= 0 and self.gates[number]["mirrored"]]
        if (reordered or mirrored) and "order" not in self._warned and self._options.max_error is None:
            self._check_change(step, given, use.order, np.isin(numbers, mirrored))

    def _check_change(self, step: Step, given: Array, chosen: Array, mirrored: Array) -> None:
        angles = known_values(step.angles) * max(abs(factor) for _, factor in step.sweeps)
        if changes_much(step.paulis, angles, given, chosen, mirrored):
            self._warn(
                "order",
                "gsc has reordered rotations whose angles are not small, which changes the circuit by much. If it "
                "is meant as written, as a Floquet or kicked model is, pass the option preserve_order=True.",
            )

    def _check_formula(self, gate: dict[str, Any], formula: Formula) -> None:
        codes = formula.terms.paulis
        if len(codes) > 1 and not np.diff(formula.groups).all():
            # Equal terms were merged, so the step no longer shows where they stood.
            paulis = formula.expanded().terms.paulis
            paulis = paulis[paulis.any(axis=1)]
            gate["reordered"] |= len(set(map(bytes, paulis))) < len(paulis) and not commute(paulis)
        if self._options.conserve and not conserves(formula._replace(ranks=np.arange(len(codes)))):
            self._warn(
                "conserve",
                f"conserve=True may not hold for '{gate['label']}': a list, preserve_order or QDrift fixes an order "
                "that parts terms which flip the same qubits.",
            )

    def _warn(self, kind: str, message: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            LOGGER.warning(message)


def _describe(operation: Any, wires: Sequence[int]) -> dict[str, Any]:
    label = getattr(operation, "label", None) or operation.name
    return {"label": label[:_LONGEST_LABEL], "qubits": [int(wire) for wire in wires]}


def _shares(total: int, weights: Sequence[float]) -> list[int]:
    """Whole numbers in proportion to the weights, which add up to the total."""
    if len(weights) == 1:
        return [total]
    bounds = np.rint(np.cumsum([0, *weights]) * total / (sum(weights) or 1)).astype(int)
    return list(np.diff(bounds).tolist())
