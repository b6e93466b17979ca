"""Cancel the moves, and merge the rotations, that meet."""

from itertools import product

import numpy as np

from ..core import (
    BY_IMAGES,
    CONTROLLED_PAULIS,
    FIRST_LOCAL,
    GATE,
    HARDWARE_GATES,
    INVERSES,
    NEGATIVE,
    OF_PAULI,
    PRODUCTS,
    TABLES,
    TERM,
    A,
    B,
    X,
    Y,
    Z,
    integers,
)
from ..kernels import kernel, subroutine
from .program import Program

_REACH = 24


def _fusions() -> np.ndarray:
    table = integers(4, 4, 4)
    for shared, first, second in product((X, Z, Y), repeat=3):
        if first != second:
            images = np.array([X, Z])
            for other in (first ^ second, first, second):
                images = CONTROLLED_PAULIS[3 * shared + other - 4, images & 15] ^ images & NEGATIVE
            table[shared, first, second] = INVERSES[BY_IMAGES[*images]]
    return table


# Two moves on one pair that share their axis on one qubit are one move, and then a Clifford on that qubit.
# This is its inverse, by that axis and by the first's and the second's on the other qubit.
_FUSIONS = _fusions()


def _axes_of(gate: int, is_move: bool, is_local: bool) -> tuple[int, int]:
    on_a, on_b = ((gate // 3 + 1) * (gate < FIRST_LOCAL), gate % 3 + 1) if is_move else (gate & 3, gate >> 2)
    return on_a, on_a if is_local else on_b


_AXES = np.array([_axes_of(*kind) for kind in product(range(len(HARDWARE_GATES)), (False, True), (False, True))])


def axes(ops: np.ndarray) -> np.ndarray:
    """Return for each operation the Pauli that it commutes with on qubit A, and that on B; or 0 for none."""
    kinds = 4 * ops[:, GATE] + 2 * (ops[:, TERM] < 0) + (ops[:, A] == ops[:, B])
    return np.asarray(np.take(_AXES, kinds, axis=0))


@subroutine
def carry_frames(frames: np.ndarray, a: int, b: int, image_a: int, image_b: int) -> None:
    """Account for a controlled Pauli that was applied as if both of its axes were positive.

    Args:
        frames: The one-qubit Clifford that is pending on each qubit, which is updated.
        a: The gate's first qubit.
        b: Its second.
        image_a: The signed code of its axis on the first.
        image_b: That on the second.
    """
    if image_a >= NEGATIVE:
        frames[b] = PRODUCTS[OF_PAULI[image_b & 3], frames[b]]
    if image_b >= NEGATIVE:
        frames[a] = PRODUCTS[OF_PAULI[image_a & 3], frames[a]]


def simplify(program: Program) -> Program:
    """Return an equal program with its one-qubit moves gathered at the end, and nothing left that cancels or merges."""
    # Fusing comes second, since it could hide moves from their mirror images.
    return _simplified(_simplified(program, fuses=False), fuses=True)


def _simplified(program: Program, fuses: bool) -> Program:
    size = len(program.final)
    program = program.select(np.arange(len(program.ops)))
    frames, kept = integers(size), integers(len(program.ops))
    links, last = integers(len(kept), 2), np.full(size, -1)
    _simplify(program.ops, program.scales, program.signs, axes(program.ops), frames, kept, links, last, fuses)
    program = program.select(np.flatnonzero(kept))
    qubits = np.flatnonzero(frames)
    tail = np.stack([qubits, qubits, FIRST_LOCAL + INVERSES[frames[qubits]], np.full(len(qubits), -1)], axis=1)
    padding = integers(len(qubits))
    return Program(
        np.concatenate([program.ops, tail]),
        np.append(program.scales, padding),
        np.append(program.signs, padding),
        program.final,
    )


@subroutine
def _find_twin(
    ops: np.ndarray, axes: np.ndarray, kept: np.ndarray, links: np.ndarray, last: np.ndarray, index: int, side: int
) -> int:
    """An equal operation that this one commutes back to, on one of its qubits; or -1."""
    qubit = ops[index, side]
    other = last[qubit]
    for _ in range(_REACH):
        if other < 0:
            break
        their_side = int(ops[other, A] != qubit)
        if kept[other]:
            if axes[other, their_side] != axes[index, side]:
                break
            same_qubits = ops[other, A] == ops[index, A] and ops[other, B] == ops[index, B]
            if same_qubits and ops[other, GATE] == ops[index, GATE] and ops[other, TERM] == ops[index, TERM]:
                return int(other)
        other = links[other, their_side]
    return -1


@subroutine
def _fuse(ops: np.ndarray, axes: np.ndarray, frames: np.ndarray, earlier: int, index: int) -> bool:
    """Let a move do the work of the one just before it on its two qubits too, if they share just one axis."""
    side = int(axes[earlier, 0] != axes[index, 0])
    shared, first, second = axes[index, side], axes[earlier, 1 - side], axes[index, 1 - side]
    if axes[earlier, side] != shared or first == second:
        return False
    frames[ops[index, side]] = PRODUCTS[_FUSIONS[shared, first, second], frames[ops[index, side]]]
    axes[index, 1 - side] = first ^ second
    ops[index, GATE] = 3 * axes[index, 0] + axes[index, 1] - 4
    return True


@subroutine
def _forget_the_dropped(ops: np.ndarray, kept: np.ndarray, links: np.ndarray, last: np.ndarray, index: int) -> None:
    for side in range(2):
        qubit = ops[index, side]
        while last[qubit] >= 0 and not kept[last[qubit]]:
            last[qubit] = links[last[qubit], int(ops[last[qubit], A] != qubit)]


@kernel
def _simplify(
    ops: np.ndarray,
    scales: np.ndarray,
    signs: np.ndarray,
    axes: np.ndarray,
    frames: np.ndarray,
    kept: np.ndarray,
    links: np.ndarray,
    last: np.ndarray,
    fuses: bool,
) -> None:
    # The state that the output makes is `frames` times the state that the input makes.
    for index in range(len(ops)):
        a, b = ops[index, A], ops[index, B]
        if axes[index, 0] == 0:
            frames[a] = PRODUCTS[frames[a], INVERSES[ops[index, GATE] - FIRST_LOCAL]]
            continue
        image_a, image_b = TABLES[frames[a], axes[index, 0]], TABLES[frames[b], axes[index, 1]]
        if a == b:
            ops[index, GATE] = image_a & 3
            signs[index] *= 1 - 2 * (image_a >= NEGATIVE)
        else:
            carry_frames(frames, a, b, image_a, image_b)
            if a > b:
                a, b, image_a, image_b = b, a, image_b, image_a
            ops[index, A], ops[index, B], ops[index, GATE] = a, b, 3 * (image_a & 3) + (image_b & 3) - 4
        axes[index, 0], axes[index, 1] = image_a & 3, image_b & 3
        while fuses and a != b and last[a] >= 0 and last[a] == last[b] and _fuse(ops, axes, frames, last[a], index):
            kept[last[a]] = 0
            _forget_the_dropped(ops, kept, links, last, index)
        twin = _find_twin(ops, axes, kept, links, last, index, 0)
        if twin < 0 or (a != b and twin != _find_twin(ops, axes, kept, links, last, index, 1)):
            kept[index] = 1
            links[index, 0], links[index, 1] = last[a], last[b]
            last[a] = last[b] = index
            continue
        scales[twin] += scales[index]
        kept[twin] = a == b and scales[twin] != 0
        _forget_the_dropped(ops, kept, links, last, index)


def fuse_pair_rotations(program: Program, allowed: np.ndarray | None = None) -> Program:
    """Return an equal program in which a rotation between a move and its inverse is one rotation of two qubits.

    This comes last, since :func:`simplify` does not know such rotations.

    Args:
        program: The program.
        allowed: For each of its operations, whether it may become such a rotation. By default all may.
    """
    ops, sides, listed, dropped = program.ops.copy(), axes(program.ops).tolist(), program.ops.tolist(), []
    # The moves that may yet be undone, and for each, the rotations since that it does not commute with.
    between: dict[int, list[int]] = {}
    open_on: list[list[int]] = [[] for _ in program.final]
    for index, (a, b, _, term) in enumerate(listed):
        twin = -1
        for qubit, axis in {a: sides[index][0], b: sides[index][1]}.items():
            for move in open_on[qubit]:
                if move in between and listed[move] == listed[index]:
                    twin = move
                elif move in between and axis != sides[move][qubit != listed[move][A]]:
                    between[move] += [index] if term >= 0 else [index, index]
            open_on[qubit] = [move for move in open_on[qubit][-_REACH:] if move in between and len(between[move]) < 2]
        rotations = between.pop(twin, [])
        if (
            len(rotations) == 1
            and ops[rotations[0], A] == ops[rotations[0], B]
            and (allowed is None or allowed[rotations[0]])
        ):
            (on_a, on_b), (turned, _, axis, _) = sides[index], listed[rotations[0]]
            ops[rotations[0], :TERM] = a, b, axis + 4 * on_b if turned == a else on_a + 4 * axis
            dropped += [twin, index]
        elif a != b:
            between[index] = []
            open_on[a].append(index)
            open_on[b].append(index)
    fused = Program(ops, program.scales, program.signs, program.final)
    return fused.select(np.delete(np.arange(len(ops)), dropped))
