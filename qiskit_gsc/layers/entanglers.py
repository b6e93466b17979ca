"""Write any gate that is as good as a CX, or no gate at all, in a given number of uses of the device's own.

Two uses make either one such gate or none, and so do three. That lets every edge of a layer take part in it.
"""

import cmath
import math
from collections.abc import Iterator
from functools import cache, reduce
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import CXGate, CYGate, CZGate, ECRGate, RXXGate, RYYGate, RZXGate, RZZGate
from qiskit.transpiler import Target

from ..core import GATE_NAMES, NAMED_GATES, WORDS
from .counting import Edge

#: The gates that are a CX between one-qubit Cliffords, the best first.
ENTANGLERS: dict[str, Gate] = {
    gate.name: gate
    for gate in (
        CZGate(),
        ECRGate(),
        CXGate(),
        CYGate(),
        *(r(math.pi / 2) for r in (RZZGate, RXXGate, RYYGate, RZXGate)),
    )
}
_SYMMETRIC = "cz", "rzz", "rxx", "ryy"
_NAMES = [tuple(GATE_NAMES[gate] for gate in word if gate >= 0) for word in WORDS.tolist()]
_MATRICES = [reduce(lambda total, name: NAMED_GATES[name] @ total, names, np.eye(2)) for names in _NAMES]
_LOCALS = np.array([np.kron(second, first) for first, second in product(_MATRICES, repeat=2)])

#: The names of the one-qubit gates on the lower qubit of an edge, and on the higher.
LocalGates: TypeAlias = tuple[tuple[str, ...], tuple[str, ...]]


class Entangler(NamedTuple):
    """One of the ``ENTANGLERS``, by its ``name``; and whether it ``is_reversed``, from an edge's higher qubit."""

    name: str
    is_reversed: bool = False

    @staticmethod
    def on(name: str, a: int, b: int) -> "Entangler":
        """Return the gate of some name from qubit ``a`` to qubit ``b``."""
        return Entangler(name, a > b and name not in _SYMMETRIC)

    def matrix(self) -> np.ndarray:
        """Return its unitary, with the edge's lower qubit as the least significant."""
        matrix, swap = ENTANGLERS[self.name].to_matrix(), NAMED_GATES["swap"]
        return np.asarray(swap @ matrix @ swap if self.is_reversed else matrix)


class Spelling(NamedTuple):
    """A unitary as uses of an entangler.

    Attributes:
        local_gates: The gates before each use, and those after the last.
        phase: The global phase.
    """

    local_gates: list[LocalGates]
    phase: float


def native_entangler(edge: Edge, used: Entangler, target: Target | None) -> Entangler:
    """Return the gate for all layers on an edge: one that is ``used`` there, unless the target does not have that.

    Raises:
        ValueError: If the target has no such gate on the edge.
    """
    if target is None or not target.operation_names:
        return used
    others = (Entangler(name, is_reversed) for name in ENTANGLERS for is_reversed in (False, True))
    for each in (used, *others):
        qubits, angles = edge[:: -1 if each.is_reversed else 1], ENTANGLERS[each.name].params
        if each.name in target and target.instruction_supported(each.name, qubits, parameters=angles or None):
            return each
    raise ValueError(f"max_layers needs one of the gates {', '.join(ENTANGLERS)}, but qubits {edge} have none")


@cache
def spelling(wanted: Entangler | None, native: Entangler, uses: int) -> Spelling:
    """Return a gate, or the identity for ``None``, in some uses of another. The identity cannot take just one."""
    target, gate = np.eye(4) if wanted is None else wanted.matrix(), native.matrix()
    for core, between in _products(gate, uses):
        for before, local in enumerate(_LOCALS):
            overlaps = np.einsum("lij,ij->l", _LOCALS.conj(), target @ (core @ local).conj().T) / 4
            if abs(overlaps[after := int(np.argmax(np.abs(overlaps)))]) > 1 - 1e-9:
                gates = [(_NAMES[index // 24], _NAMES[index % 24]) for index in (before, *between, after)]
                return Spelling(gates, cmath.phase(overlaps[after]))
    raise AssertionError(f"{uses} uses of {native} cannot make {wanted}")


def _products(gate: np.ndarray, uses: int) -> Iterator[tuple[np.ndarray, tuple[int, ...]]]:
    """Some uses of a gate, with a one-qubit Clifford between each two of the first three; and their indices."""
    for first in product(range(len(_MATRICES)), repeat=min(uses - 1, 2)):
        between = *first, *[0] * (uses - 1 - len(first))
        yield reduce(lambda total, index: gate @ _LOCALS[index] @ total, between, gate), between
