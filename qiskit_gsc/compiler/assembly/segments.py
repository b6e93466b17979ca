"""Join the sweeps of consecutive formulas into one program, so that gates cancel and rotations merge."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit

from ...core import PAULI_NAMES
from ...devices.device import Device
from ...formulas import Angle, Formula, is_zero, known_values, zero_with_parameters_of
from ...programs import AngleSum, BoundProgram, Program, Rotation, join
from ..synthesis.sweeps_on_wires import NOTHING, SweepOnWires, append_sweeps
from ..synthesis.tracker import SynthesisedRun, solver_of
from .native_rotations import NativeRotations

# A segment of so few sweeps is likely to recur, so its program is remembered.
_MOST_REMEMBERED_SWEEPS = 16


class CompiledFormula(NamedTuple):
    """What became of one formula.

    Attributes:
        formula: The formula, with the schedule that it ran.
        orders: For each of its term groups, in the order in which they first run: its terms in the order of that sweep.
            In a fitted formula, a term may occur any number of times.
        gates: The two-qubit gates of all its sweeps, before any cancel.
        first_term: The number that its term 0 has in the segment's program. The others follow.
        is_mirror_image: Whether its first sweep ran backwards.
        solver: The name of the solver or the strategy that found its program.
        measured: The wires on which a measurement may hide its last diagonal rotations.
    """

    formula: Formula
    orders: list[np.ndarray]
    gates: int
    first_term: int
    is_mirror_image: bool
    solver: str
    measured: frozenset[int]

    @property
    def order(self) -> np.ndarray:
        """The indices of all terms that are not dropped, in the order in which they first run."""
        return np.concatenate([np.zeros(0, np.int64), *self.orders])

    @property
    def is_repeated(self) -> bool:
        """Whether it sweeps over its terms more than once."""
        return len(self.formula.schedule.sweeps) > len(self.orders)


class JoinedSegment(NamedTuple):
    """Consecutive formulas as one program.

    Attributes:
        bound: The program, with its wires and its angles.
        formulas: What became of each formula that has any terms.
        sums: The program's last terms, which are of no formula. Each stands for two rotations that have merged.
    """

    bound: BoundProgram
    formulas: list[CompiledFormula]
    sums: list[AngleSum]

    def rotations(self) -> list[Rotation]:
        """Return the rotations that the program is the product of, on the qubits that the formulas name."""
        axes: dict[int, tuple[str, list[int]]] = {}
        for first_term, terms in {each.first_term: each.formula.terms for each in self.formulas}.items():
            wires = np.array(terms.wires)
            for term, pauli in enumerate(terms.paulis, first_term):
                columns = np.flatnonzero(pauli)
                axes[term] = "".join(PAULI_NAMES[code] for code in pauli[columns].tolist()), wires[columns].tolist()
        for term, total in enumerate(self.sums, len(self.bound.angles) - len(self.sums)):
            axes[term] = axes[total.first]
        phase = [] if is_zero(self.bound.phase) else [Rotation("", [], -2 * self.bound.phase)]
        rotations = zip(*self.bound.program.rotations(self.bound.angles))
        return phase + [Rotation(axes[term][0], axes[term][1].copy(), angle) for term, angle in rotations]


class SegmentJoiner:
    """Joins the segments of one circuit for a device. Segments that are alike share one program.

    Args:
        circuit: The baseline; or if that is not known, the circuit as it was given.
        device: The device.
    """

    def __init__(self, circuit: QuantumCircuit, device: Device) -> None:
        self._device, self._known = device, dict[object, tuple[Program, list[AngleSum]]]()
        self._native = NativeRotations(circuit, device) if device.has_limited_pair_gate else None

    def join(self, runs: Sequence[SynthesisedRun]) -> JoinedSegment:
        """Return some consecutive runs of sweeps as one program."""
        angles, first_terms, phase = list[Angle](), dict[object, int](), 0.0
        sweeps, formulas = list[SweepOnWires](), list[CompiledFormula]()
        for formula, group in groupby(runs, lambda each: each.run.formula):
            phase, own = phase - formula.identity_angle / 2, list(group)
            if not (terms := formula.terms).angles:
                continue
            # Formulas of equal angles share their terms, so that rotations which meet can merge. Qiskit cannot hash
            # every expression, so those are only compared.
            first = first_terms.get(key := (terms.key, known_values(terms.angles).tobytes()))
            if first is None or angles[first : first + len(terms.angles)] != terms.angles:
                first = first_terms[key] = len(angles)
                angles += terms.angles
            for run in own:
                append_sweeps(sweeps, run, first)
            formulas.append(_summary(formula, own, first))
        wires = sorted(set().union(*{sweep.wires for sweep in sweeps}))
        program, sums = self._program(sweeps, {wire: qubit for qubit, wire in enumerate(wires)}, len(angles))
        if any(each.measured for each in formulas):
            phase = phase + zero_with_parameters_of(angles)
        for first, first_weight, second, second_weight in sums:
            angles.append(first_weight * angles[first] + second_weight * angles[second])
        only_rz = not self._device.angle_limits.limited.isdisjoint(["rx", "ry"])
        bound = BoundProgram(program, np.array(wires, np.int64), angles, phase, self._device.pair_gate, only_rz=only_rz)
        return JoinedSegment(bound if self._native is None else self._native.used_in(bound), formulas, sums)

    def _program(
        self, sweeps: list[SweepOnWires], qubit_of: dict[int, int], terms: int
    ) -> tuple[Program, list[AngleSum]]:
        local = (sweep._replace(wires=tuple(qubit_of[wire] for wire in sweep.wires)) for sweep in sweeps)
        key = (*local, terms) if len(sweeps) <= _MOST_REMEMBERED_SWEEPS else None
        if key is None or key not in self._known:
            embedded = {sweep: sweep.embedded(qubit_of) for sweep in set(sweeps)}
            program, sums = join([embedded[sweep] for sweep in sweeps], terms) if sweeps else (NOTHING, [])
            self._known[key] = program if self._native else self._device.in_native_gates(program), sums
        return self._known[key]


def _summary(formula: Formula, runs: Sequence[SynthesisedRun], first_term: int) -> CompiledFormula:
    sweeps, orders, gates = formula.schedule.sweeps, {}, 0
    for run, solution, wires, is_mirrored in reversed(runs):
        if solution is not None:
            order = solution.orders[run.sweeps[0].backwards != is_mirrored] if wires else slice(None)
            orders[run.sweeps[0].group] = run.indices, order
            gates += solution.gates * len(run.sweeps) * bool(wires)
    groups = dict.fromkeys(sweep.group for sweep in sweeps)
    in_order = [
        orders[group][0][orders[group][1]] if group in orders else formula.schedule.groups[group] for group in groups
    ]
    is_mirror_image = any(sweep.backwards for sweep in sweeps[:1]) or any(
        r.is_mirrored and not r.run.terms.commutes for r in runs
    )
    measured = frozenset[int]().union(*(each.run.measured for each in runs))
    return CompiledFormula(formula, in_order, gates, first_term, is_mirror_image, solver_of(runs), measured)
