"""Add to a program the rotations that cost no two-qubit gate.

Between two moves, a qubit can be turned about any axis. Seen from the start of the program, that is a rotation about a
Pauli that may be of any weight, such as one of the commutators that a product formula leaves out.
"""

from collections.abc import Callable

import numpy as np

from ..core import FIRST_LOCAL, GATE, HARDWARE_GATES, TERM, CliffordFrame, Flips, X, Y, Z, is_negative, set_bits
from ..programs import Program
from .ansatz import Ansatz

_TABLES = [tuple(table) for table in HARDWARE_GATES.tolist()]
#: Tells whether a Pauli on the operator's qubits is worth a rotation, given its masks of X and of Z.
_Filter = Callable[[int, int], bool]


def with_free_rotations(ansatz: Ansatz, qubits: np.ndarray, is_local: bool, spares_blocks: bool = False) -> Ansatz:
    """Return an ansatz with the same two-qubit gates as another, and a rotation wherever one is free and can help.

    The error of a formula is made of products of the operator's terms, so only those are worth a rotation.

    Args:
        ansatz: The rotations of a product formula, at any angles.
        qubits: The qubit of its programs on which each qubit of the operator starts.
        is_local: Whether to add only rotations that act within the qubits of one term.
        spares_blocks: Whether to add none within three or more gates in a row on one pair, which Qiskit may shorten.
    """
    program = ansatz._replace(sweeps=ansatz.sweeps[: len(ansatz.orders)]).program()
    masks = [_masks(pauli, qubits) for pauli in ansatz.paulis]
    writer = _RotationWriter(masks, size := len(program.final), _filter(masks, size, is_local))
    inside_blocks = _moves_inside_blocks(program) if spares_blocks else set()
    for qubit in range(size):
        writer.add_free(qubit)
    for index, ((a, b, gate, term), scale, sign) in enumerate(zip(program.ops.tolist(), program.scales, program.signs)):
        if term >= 0:
            writer.rotate(a, gate, term, scale, sign)
            continue
        writer.move(a, b, gate)
        for qubit in (a, b) if a != b and index not in inside_blocks else ():
            writer.add_free(qubit)
    paulis = np.zeros((len(writer.masks), size), np.uint8)
    for pauli, (x, z) in zip(paulis, writer.masks):
        pauli[set_bits(x)] += X
        pauli[set_bits(z)] += Z
    richer = Program(np.array(writer.ops), np.array(writer.angles), np.array(writer.signs), program.final)
    return Ansatz.of_program(np.take(paulis, qubits, axis=1), richer, ansatz.slices)


class _RotationWriter:
    """Writes a program, in which a rotation that would only repeat an earlier one is merged into that."""

    def __init__(self, masks: list[tuple[int, int]], size: int, is_wanted: _Filter) -> None:
        # The operators of a list may have a Pauli in common, which is then a term of each.
        self.masks, self._term_of = masks.copy(), {mask: term for term, mask in enumerate(masks)}
        self.ops, self.angles, self.signs = list[tuple[int, int, int, int]](), list[float](), list[int]()
        self._frame, self._is_wanted = CliffordFrame(), is_wanted
        # For each qubit, the indices of the rotations that a new one can commute back to, while their angles are 0.
        self._reachable = [list[int]() for _ in range(size)]

    def move(self, a: int, b: int, gate: int) -> None:
        self._frame.apply(_TABLES[gate], [a] if a == b else [a, b])
        self._append((a, b, gate, -1), 0.0, 0)
        for qubit, axis in ((a, gate // 3 + 1), (b, gate % 3 + 1)):
            last = self._reachable[qubit][-1:] if gate < FIRST_LOCAL else []
            self._reachable[qubit] = [index for index in last if self.ops[index][GATE] == axis]

    def add_free(self, qubit: int) -> None:
        for axis in (Z, X, Y):
            x, z, _ = pauli = self._frame.of_pauli(axis, qubit)
            if not self._is_wanted(x, z):
                continue
            if (term := self._term_of.setdefault((x, z), len(self.masks))) == len(self.masks):
                self.masks.append((x, z))
            self.rotate(qubit, axis, term, 0.0, 1 - 2 * is_negative(pauli))

    def rotate(self, qubit: int, axis: int, term: int, angle: float, sign: int) -> None:
        for index in reversed(self._reachable[qubit]):
            if self.ops[index][TERM] == term:
                self.angles[index] += angle
                return
            if self.angles[index]:
                break
        self._reachable[qubit].append(len(self.ops))
        self._append((qubit, qubit, axis, term), angle, sign)

    def _append(self, operation: tuple[int, int, int, int], angle: float, sign: int) -> None:
        self.ops.append(operation)
        self.angles.append(angle)
        self.signs.append(sign)


def _moves_inside_blocks(program: Program) -> set[int]:
    """The indices of all but the last of any three or more moves in a row on one pair."""
    found, block_on = set[int](), dict[int, list[int]]()
    for index, (a, b) in enumerate(program.ops[:, :GATE].tolist()):
        if a != b:
            block = block_on[a] = block_on[b] = block_on[a] if block_on.get(a, 0) is block_on.get(b) else []
            found.update(block[-2:] if len(block) > 1 else ())
            block.append(index)
    return found


def _masks(pauli: np.ndarray, qubits: np.ndarray) -> tuple[int, int]:
    x, z = (sum(1 << qubit for qubit in qubits[pauli & bit != 0].tolist()) for bit in (X, Z))
    return x, z


def _filter(masks: list[tuple[int, int]], size: int, is_local: bool) -> _Filter:
    products, supports = Flips(), [set[int]() for _ in range(size)]
    for x, z in masks:
        products.add(x | z << size)
        for qubit in set_bits(x | z) if is_local else ():
            supports[qubit].add(x | z)

    def is_wanted(x: int, z: int) -> bool:
        if is_local and all((x | z) & ~support for support in supports[(x | z).bit_length() - 1]):
            return False
        return not products.split(x | z << size)[1]

    return is_wanted
