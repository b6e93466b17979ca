"""The standard gates that are Cliffords or rotations as they stand. The others have definitions in terms of these."""

from collections.abc import Callable
from functools import partial
from math import pi

from ...core import X, Y, Z
from ...formulas import Angle
from .operations import PauliRotation, controlled, phase

_Wires = tuple[int, ...]


def _rotation(paulis: tuple[int, ...], wires: _Wires, angle: Angle) -> list[PauliRotation]:
    return [PauliRotation(paulis, wires, angle)]


def _phase_gate(wires: _Wires, angle: Angle) -> list[PauliRotation]:
    return [PauliRotation((Z,), wires, angle), phase(angle / 2)]


def _euler(wires: _Wires, theta: Angle, phi: Angle, lam: Angle) -> list[PauliRotation]:
    return [*_phase_gate(wires, lam), PauliRotation((Y,), wires, theta), *_phase_gate(wires, phi)]


def _hop(sign: int, wires: _Wires, theta: Angle, beta: Angle) -> list[PauliRotation]:
    side, tilt = (wires[:1], beta) if sign > 0 else (wires[1:], -beta)
    hop = PauliRotation((X, X), wires, theta / 2), PauliRotation((Y, Y), wires, sign * theta / 2)
    return [PauliRotation((Z,), side, tilt), *hop, PauliRotation((Z,), side, -tilt)]


def _with_a_control(name: str, wires: _Wires, angle: Angle) -> list[PauliRotation]:
    return controlled(ROTATIONS_OF_GATE[name](wires[1:], angle), wires[0])


_AXES = {"rx": (X,), "ry": (Y,), "rz": (Z,), "rxx": (X, X), "ryy": (Y, Y), "rzz": (Z, Z), "rzx": (Z, X)}
#: For a gate's name, its rotations as a function of its wires and its angles.
ROTATIONS_OF_GATE: dict[str, Callable[..., list[PauliRotation]]] = {
    **{name: partial(_rotation, paulis) for name, paulis in _AXES.items()},
    **{f"c{name}": partial(_with_a_control, name) for name in ("rx", "ry", "rz", "p", "u1")},
    "p": _phase_gate,
    "u1": _phase_gate,
    "u": _euler,
    "u3": _euler,
    "t": partial(_phase_gate, angle=pi / 4),
    "tdg": partial(_phase_gate, angle=-pi / 4),
    "xx_plus_yy": partial(_hop, 1),
    "xx_minus_yy": partial(_hop, -1),
    "global_phase": lambda _, angle: [phase(angle)],
    "id": lambda _: [],
}
