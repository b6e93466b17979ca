"""How often each operation of a device fails, and how fast a waiting qubit decays."""

from collections.abc import Iterable
from functools import cached_property
from statistics import median
from typing import NamedTuple

import numpy as np
from qiskit.transpiler import Target

#: The physical qubit of a wire that has none yet. Its figures are the device's typical ones.
ANYWHERE = -1
#: One qubit's wait for one layer of two-qubit gates, in the errors of such a gate. IBM's chips have 0.08 to 0.20.
TYPICAL_WAIT = 0.12
# Errors, and seconds, of a device that gives none. Its one-qubit gates are then free.
_TYPICAL_PAIR_ERROR, _TYPICAL_READOUT_ERROR, _TYPICAL_PAIR_TIME = 0.005, 0.01, 1e-7
# Translated circuits have about one pulse on each qubit for each two-qubit gate, and this many in each layer.
_PULSES_PER_LAYER = 1.3
# Before each two-qubit gate, one of its qubits often has a pulse fewer than the other, and waits.
_PULSES_WAITED_FOR = 0.4
#: Before a circuit is known: for each two-qubit gate, the layers that each of its qubits waits, and its readouts.
WAITS_PER_GATE, READOUTS_PER_GATE = 1.5, 0.03
_NO_GATES = ("measure", "reset", "delay", "id")

#: The error and the duration of an operation.
Figures = tuple[float, float]


class ResourceUsage(NamedTuple):
    """What a circuit asks of its wires, which is all that its expected faults depend on.

    Attributes:
        pairs: The two wires of each distinct two-qubit gate.
        uses: How often each of those occurs.
        waits: For each wire, the layers of two-qubit gates that it is idle for.
        readouts: How often each wire is measured.
    """

    pairs: np.ndarray
    uses: np.ndarray
    waits: np.ndarray
    readouts: np.ndarray

    @staticmethod
    def typical(pairs: np.ndarray, width: int) -> "ResourceUsage":
        """Return a guess for a circuit that is not known yet, on ``width`` wires of which some ``pairs`` interact."""
        uses = np.full(len(pairs), round(1 / READOUTS_PER_GATE))
        return ResourceUsage(pairs, uses, np.full(width, WAITS_PER_GATE / READOUTS_PER_GATE), np.ones(width))


class Calibration:
    """The error rates, durations and lifetimes of a device.

    A figure that is missing is the median of its kind, or else that of a typical chip. Arrays over physical qubits have
    one more entry, which :data:`ANYWHERE` indexes.

    Args:
        size: The number of qubits.
        target: Where the figures come from, if anywhere.

    Attributes:
        known: Whether the target says anything about its noise.
    """

    def __init__(self, size: int = 0, target: Target | None = None) -> None:
        self._size = size
        self._given: dict[str, dict[tuple[int, ...] | None, tuple[float | None, float | None]]] = {}
        self._widths: dict[str, int] = {}
        for name in target or ():
            assert target is not None
            if isinstance(width := getattr(target.operation_from_name(name), "num_qubits", None), int):
                entries = target[name].items()
                self._given[name] = {on: (p.error, p.duration) if p else (None, None) for on, p in entries}
                self._widths[name] = width
        qubits = (target and target.qubit_properties) or ()
        self._lifetimes = [[getattr(qubit, name, None) for qubit in qubits][:size] for name in ("t1", "t2")]
        errors = (error for entries in self._given.values() for error, _ in entries.values())
        #: Whether the target says anything about its noise.
        self.known = any(errors) or any(map(any, self._lifetimes))

    @property
    def key(self) -> tuple[object, ...]:
        """A hashable value that is equal for calibrations of equal figures."""
        given = tuple((name, self._widths[name], *each, *each.values()) for name, each in self._given.items())
        return self._size, given, *map(tuple, self._lifetimes)

    def figures(self, name: str, qubits: tuple[int, ...]) -> Figures:
        """Return the error and the duration of the operation of some name on some physical qubits."""
        error, duration = self._given.get(name, {}).get(qubits, (None, None))
        typical = self._medians.get(name) or self._of_its_kind(name, len(qubits))
        return typical[0] if error is None or not self.known else error, typical[1] if duration is None else duration

    @cached_property
    def _medians(self) -> dict[str, Figures]:
        medians = {}
        for name, entries in self._given.items():
            errors = [error for error, _ in entries.values() if self.known]
            error, duration = self._of_its_kind(name, self._widths[name])
            medians[name] = _median(errors, error), _median((time for _, time in entries.values()), duration)
        return medians

    def _of_its_kind(self, name: str, width: int) -> Figures:
        if width > 1:
            return self.pair
        return _TYPICAL_READOUT_ERROR if name.startswith("measure") else 0.0, 0.0

    def _gates(self, width: int) -> list[str]:
        return [name for name in self._given if self._widths[name] == width and not name.startswith(_NO_GATES)]

    @cached_property
    def pair(self) -> Figures:
        """The error and the duration of a typical two-qubit gate."""
        entries = [figures for name in self._gates(2) for figures in self._given[name].values()]
        error, duration = (_median((figures[kind] or None for figures in entries), 0) for kind in range(2))
        return error or _TYPICAL_PAIR_ERROR, duration or _TYPICAL_PAIR_TIME

    @cached_property
    def _pulses(self) -> np.ndarray:
        """For each qubit, the error and the duration of its slowest or worst one-qubit gate."""
        names, qubits = self._gates(1), [*range(self._size), ANYWHERE]
        figures = np.array([[self.figures(name, (qubit,)) for name in names] for qubit in qubits])
        return np.asarray(figures.reshape(len(qubits), -1, 2).max(axis=1, initial=0))

    @cached_property
    def has_pulses(self) -> bool:
        """Whether one-qubit gates fail or take time, so that a circuit's faults depend on how those are translated."""
        return bool(self.known or any(time for entries in self._given.values() for _, time in entries.values()))

    @cached_property
    def _layer_time(self) -> float:
        return float(self.pair[1] + _PULSES_PER_LAYER * self._pulses[ANYWHERE, 1])

    @cached_property
    def decay(self) -> np.ndarray:
        """For each qubit, the faults in a second of waiting: ``1 / (6 T1) + 1 / (3 T2)``."""
        typical = [_median((time or None for time in times), 0) for times in self._lifetimes]
        if not any(typical):
            return np.full(self._size + 1, TYPICAL_WAIT * self.pair[0] / self._layer_time)
        t1, t2 = times = np.outer([time or max(typical) for time in typical], np.ones(self._size + 1))
        for term, given in zip(times, self._lifetimes):
            term[: len(given)] = [time or term[ANYWHERE] for time in given]
        return np.asarray(1 / (6 * t1) + 1 / (3 * t2))

    @cached_property
    def waits(self) -> np.ndarray:
        """For each qubit, the faults in waiting for one layer of two-qubit gates."""
        return np.asarray(self.decay * self._layer_time)

    @cached_property
    def readouts(self) -> np.ndarray:
        """For each qubit, the error of a measurement."""
        return np.array([self.figures("measure", (qubit,))[0] for qubit in [*range(self._size), ANYWHERE]])

    @cached_property
    def readout_layers(self) -> int:
        """How many layers of two-qubit gates a measurement lasts for."""
        return round(self.figures("measure", (ANYWHERE,))[1] / self._layer_time)

    @cached_property
    def gates(self) -> np.ndarray:
        """For any two qubits, the faults of the best gate between them and of the pulses that come with it."""
        shape = (self._size + 1,) * 2
        if not self.known:
            return np.broadcast_to(np.float64(self.pair[0]), shape)
        errors = np.full(shape, np.inf)
        for name in self._gates(2):
            for on, (error, _) in self._given[name].items():
                if on is not None and error is not None:
                    errors[on] = errors[on[::-1]] = min(errors[on], error)
        errors[np.isinf(errors)] = self.pair[0]
        pulses = self._pulses[:, 0] + _PULSES_WAITED_FOR * self._pulses[ANYWHERE, 1] * self.decay
        return np.asarray(errors + pulses[:, None] + pulses)

    @cached_property
    def pulse_faults(self) -> np.ndarray:
        """For each qubit, the faults of one more pulse: its error, and the waits of the qubits that it holds up."""
        delay = _PULSES_PER_LAYER * WAITS_PER_GATE * self._pulses[ANYWHERE, 1] * self.decay[ANYWHERE]
        return np.asarray((self._pulses[:, 0] + delay) * self.known)

    @cached_property
    def relative_gates(self) -> np.ndarray:
        """For any two qubits, the faults that a gate has over waiting, as a multiple of a typical gate's."""
        extra = np.maximum(self.gates - self.waits[:, None] - self.waits, self.gates / 2)
        return np.asarray(extra / extra[ANYWHERE, ANYWHERE])

    def faults(self, usage: ResourceUsage, qubits: np.ndarray) -> float:
        """Return the faults that are expected in one shot of a circuit, with each wire on the physical qubit given."""
        gates = self.gates[*qubits[usage.pairs].T] @ usage.uses
        return float(gates + self.waits[qubits] @ usage.waits + self.readouts[qubits] @ usage.readouts)


def _median(values: Iterable[float | None], default: float) -> float:
    return float(median([value for value in values if value is not None] or [default]))
