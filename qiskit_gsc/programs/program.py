"""A compiled step, before it is spelled in gates: moves, and the rotations between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, integers
from ..core.local_cliffords import BY_IMAGES, FIRST_LOCAL, HARDWARE_GATES, INVERSES
from ..core.moves import NEGATIVE, pack, unpack
from ..core.tableau import Tableau, conjugate, count_blockers, frame_paulis
from ..kernels.bits import lowest_bit
from ..kernels.jit import kernel

# Columns of an operation. A move has TERM -1, and GATE indexes HARDWARE_GATES. A rotation turns by
# the angle of its TERM, and GATE is the two-qubit code of its axis. One qubit is named twice.
A, B, GATE, TERM, COLUMNS = range(5)


class UnresolvedError(ValueError, RuntimeError):
    """A solver's moves are no solution."""


@dataclass(frozen=True, eq=False)
class Program:
    """A product of rotations, followed by a permutation of the qubits.

    Attributes:
        ops: ``[operation, column]``, first applied first.
        scales: For each rotation, the factor on its term's angle, as the term was given.
        signs: For each rotation, -1 if the moves so far have turned the term into minus its axis.
        final: The qubit where the qubit that starts on each qubit ends.
    """

    ops: Array
    scales: Array
    signs: Array
    final: Array

    @staticmethod
    def empty(size: int) -> "Program":
        """The identity."""
        return Program(integers(0, COLUMNS), np.zeros(0), integers(0), np.arange(size))

    @property
    def count(self) -> int:
        """The number of two-qubit gates."""
        return int(np.count_nonzero(self.ops[:, A] != self.ops[:, B]))

    @property
    def order(self) -> Array:
        """The term of each rotation in turn."""
        return np.asarray(self.ops[self.ops[:, TERM] >= 0, TERM])

    def rotations(self, angles: Sequence[Any]) -> tuple[list[int], list[Any]]:
        """The term and the angle of each rotation in turn, given the angles of the terms."""
        is_rotation = self.ops[:, TERM] >= 0
        terms, scales = self.ops[is_rotation, TERM].tolist(), self.scales[is_rotation].tolist()
        return terms, [angles[term] if scale == 1 else scale * angles[term] for term, scale in zip(terms, scales)]

    def select(self, indices: Array) -> "Program":
        """Some of the operations, in a new order."""
        return Program(self.ops[indices], self.scales[indices], self.signs[indices], self.final)

    def mirrored(self) -> "Program":
        """The same rotations in the opposite order, starting from where the qubits ended."""
        mirror = self.select(np.arange(len(self.ops))[::-1])
        ops = mirror.ops
        local = (ops[:, TERM] < 0) & (ops[:, GATE] >= FIRST_LOCAL)
        ops[local, GATE] = FIRST_LOCAL + INVERSES[ops[local, GATE] - FIRST_LOCAL]
        return replace(mirror, final=np.argsort(self.final))

    def embedded(self, size: int, qubits: Array, terms: Array) -> "Program":
        """As a part of a larger program, given what its qubits and terms are called there."""
        ops, final = self.ops.copy(), np.arange(size)
        ops[:, :GATE] = qubits[ops[:, :GATE]]
        ops[:, TERM] = np.append(terms, -1)[ops[:, TERM]]
        final[qubits] = qubits[self.final]
        return replace(self, ops=ops, final=final)


def concatenate(programs: Sequence[Program]) -> Program:
    """One program after another. Each must be written for where the last left the qubits."""
    final = programs[0].final
    for program in programs[1:]:
        final = program.final[final]
    parts = zip(*((program.ops, program.scales, program.signs) for program in programs))
    ops, scales, signs = (np.concatenate(part) for part in parts)
    return Program(ops, scales, signs, final)


def retraced(moves: Array) -> Array:
    """Some moves and then their inverse, which closes any frame."""
    a, b, gates = unpack(moves[::-1])
    undone = np.where(gates < FIRST_LOCAL, gates, FIRST_LOCAL + INVERSES[gates - FIRST_LOCAL])
    return np.concatenate([moves, pack(a, b, undone)])


def replay(paulis: Array, groups: Array, moves: Array) -> Program:
    """Follow a solver's moves with signs, and emit each term as soon as it is native and ready.

    Raises:
        UnresolvedError: If the moves leave a term pending or the frame open.
    """
    pending, size = paulis.shape
    tableau = Tableau(np.concatenate([paulis, frame_paulis(size)]))
    blockers = count_blockers(paulis, groups)
    ops, signs = integers(len(moves) + pending, COLUMNS), integers(len(moves) + pending)
    columns = (tableau.x, tableau.z, tableau.negative, tableau.weights)
    length = _replay(*columns, groups.astype(np.int64), blockers, moves, HARDWARE_GATES, ops, signs)
    if length < len(ops) or (tableau.weights[pending:] != 1).any():
        raise UnresolvedError("the moves do not resolve every term and undo themselves")
    frame = tableau.paulis(pending)
    final = frame[::3].argmax(axis=1)
    images = frame.max(axis=1) + NEGATIVE * tableau.negative[pending:]
    undo = FIRST_LOCAL + INVERSES[BY_IMAGES[images[::3], images[1::3]]]
    tail = np.stack([final, final, undo, np.full(size, -1)], axis=1)[undo != FIRST_LOCAL]
    ops = np.concatenate([ops, tail])
    return Program(ops, np.ones(len(ops)), np.append(signs, integers(len(tail))), final)


@kernel
def _replay(
    x: Array,
    z: Array,
    negative: Array,
    weights: Array,
    groups: Array,
    blockers: Array,
    moves: Array,
    gates: Array,
    ops: Array,
    signs: Array,
) -> int:
    length, words = 0, (len(groups) + 63) >> 6
    ordered = words > 0 and groups[0] != groups[len(groups) - 1]
    # Before the first move, look at every qubit.
    for step in range(-len(x), len(moves)):
        a = b = step + len(x)
        if step >= 0:
            a, b, gate = unpack(moves[step])
            conjugate(x, z, negative, weights, a, b, gates[gate])
            ops[length, A], ops[length, B], ops[length, GATE], ops[length, TERM] = a, b, gate, -1
            length += 1
        # Terms are in the order of their groups, so one pass also finds those that it releases.
        for side in range(1 + (a != b)):
            qubit = b if side else a
            for word in range(words):
                touched = x[qubit, word] | z[qubit, word]
                while touched:
                    bit = lowest_bit(touched)
                    touched &= touched - 1
                    term = 64 * word + bit
                    if term >= len(groups) or weights[term] != 1 or blockers[term]:
                        continue
                    has_x, has_z = x[qubit, word] >> bit & 1, z[qubit, word] >> bit & 1
                    x[qubit, word] ^= has_x << bit
                    z[qubit, word] ^= has_z << bit
                    ops[length, A] = ops[length, B] = qubit
                    ops[length, GATE], ops[length, TERM] = has_x + 2 * has_z, term
                    signs[length] = 1 - 2 * negative[term]
                    length += 1
                    for later in range(word, words if ordered else 0):
                        odd = -has_x & z[qubit, later] ^ -has_z & x[qubit, later]
                        while odd:
                            other = 64 * later + lowest_bit(odd)
                            odd &= odd - 1
                            if other < len(groups) and groups[other] > groups[term]:
                                blockers[other] -= 1
    return length
