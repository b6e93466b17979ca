"""An ansatz of layers of two-qubit blocks, for an operator whose terms lie on the device's edges.

A block of two CX can rotate about two commuting Paulis, and one of three CX about three. With rotations of one qubit
between the layers, a block can be any gate that so many CX allow. Of all that, it gets the rotations that commutators
of its own terms lead to.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import cycle, islice

import numpy as np

from ..core import GATE, TERM, X, Y, Z, integers, pack, supports
from ..formulas import bundles_of, commute, has_bundles
from ..programs import Program, concatenate, replay
from .ansatz import Ansatz, firsts_of

#: Paulis on a pair of qubits, each as its code on the first and its code on the second.
_PairPaulis = tuple[tuple[int, int], ...]


def brickwork_pairs(paulis: np.ndarray, conserve: bool) -> np.ndarray | None:
    """Return the pairs of qubits that some terms couple; or ``None`` unless the terms of each pair fit in one block.

    With ``conserve``, the terms that must stay together have to be in one block too.
    """
    weights = np.count_nonzero(paulis, axis=1)
    if weights.max(initial=0) != 2 or (conserve and ((paulis != 0) != (paulis[bundles_of(paulis)] != 0)).any()):
        return None
    terms, qubits = supports(couplings := paulis[weights == 2])
    pairs, codes = qubits.reshape(-1, 2), couplings[terms, qubits].reshape(-1, 2)
    if any(len(np.unique(np.column_stack([pairs, side]), axis=0)) < len(pairs) for side in codes.T):
        return None
    return np.unique(pairs, axis=0)


class Brickwork:
    """Makes that ansatz for one operator, with any number of layers. Its programs are on the operator's own qubits.

    Args:
        paulis: The operator's terms.
        angles: The whole angle of each, or 0 for one that is left out.
        pairs: The result of :func:`brickwork_pairs` for the others.
        colours: For each of those pairs, a number from 0 up that no other pair on its qubits has.
        conserve: The option of that name.

    Attributes:
        period: The colours of the layers, which then repeat.
    """

    def __init__(
        self, paulis: np.ndarray, angles: np.ndarray, pairs: np.ndarray, colours: np.ndarray, conserve: bool
    ) -> None:
        self._width, self._keeps_bundles = paulis.shape[1], conserve and has_bundles(paulis)
        self._term_of = {
            (tuple(np.flatnonzero(p).tolist()), tuple(p[p != 0].tolist())): t for t, p in enumerate(paulis)
        }
        self._layers, self._fields = self._programs(angles, pairs, colours)
        self._paulis = np.zeros((len(self._term_of), self._width), np.uint8)
        for pauli, (qubits, codes) in zip(self._paulis, self._term_of):
            pauli[list(qubits)] = codes
        self._angles, order = np.append(angles, np.zeros(len(self._paulis) - len(angles))), [*range(len(self._layers))]
        # Layers that do not commute run there and back, which cancels their first-order error.
        self.period = order if commute(paulis[np.count_nonzero(paulis, axis=1) > 1]) else order + order[-2:0:-1]

    def ansatz(self, layers: int, slices: int) -> Ansatz:
        """Return the ansatz of some slices, each with so many layers. That is at least one of each colour, and two."""
        colours, times = np.array([*islice(cycle(self.period), layers)]), np.linspace(0, 1, layers)
        weights = np.zeros(layers)
        for colour in range(len(self._layers)):
            weights[colours == colour] = _shares_of_time(times[colours == colour])
        parts = [(self._fields, 0.5 / layers)]
        for index, (colour, weight) in enumerate(zip(colours, weights), 1):
            parts += [(self._layers[colour], weight), (self._fields, (1 if index < layers else 0.5) / layers)]
        program = concatenate([each.scaled(weight / slices * self._angles) for each, weight in parts])
        numbers = np.repeat(np.arange(len(parts)), [len(each.order) for each, _ in parts])
        ties = (
            firsts_of(bundles_of(self._paulis)[program.order] * len(parts) + numbers) if self._keeps_bundles else None
        )
        return Ansatz.of_program(self._paulis, program, slices, ties)

    def _programs(self, angles: np.ndarray, pairs: np.ndarray, colours: np.ndarray) -> tuple[list[Program], Program]:
        """A layer of each colour, and the rotations of one qubit that go between any two layers."""
        codes_on = defaultdict[tuple[int, ...], list[tuple[int, ...]]](list)
        for (qubits, codes), term in self._term_of.items():
            codes_on[qubits] += [codes] * bool(angles[term])
        axes = [{code for (code,) in codes_on[qubit,]} for qubit in range(self._width)]
        layers = [list[Program]() for _ in range(colours.max() + 1)]
        for (a, b), colour in zip(pairs.tolist(), colours.tolist()):
            own = (
                *((p, q) for p, q in codes_on[a, b]),
                *((p, 0) for (p,) in codes_on[a,]),
                *((0, q) for (q,) in codes_on[b,]),
            )
            block, singles = _completed(own, self._keeps_bundles)
            layers[colour].append(self._placed(_block_program(block), (a, b), block))
            axes[a].update(p for p, _ in singles)
            axes[b].update(q for _, q in singles)
        fields = [
            self._placed(_rotation_program(axis), (qubit,), ((axis,),))
            for qubit, own_axes in enumerate(axes)
            for axis in (Z, X, Y)
            if axis in own_axes
        ]
        return [self._side_by_side(blocks) for blocks in layers], self._side_by_side(fields)

    def _placed(self, program: Program, qubits: tuple[int, ...], paulis: Sequence[tuple[int, ...]]) -> Program:
        terms = [self._term_of.setdefault((qubits, codes), len(self._term_of)) for codes in paulis]
        ops = program.ops.copy()
        ops[:, :GATE], ops[:, TERM] = np.array(qubits)[ops[:, :GATE]], np.array([*terms, -1])[ops[:, TERM]]
        return Program(ops, program.scales, program.signs, program.final[:0])

    def _side_by_side(self, blocks: Sequence[Program]) -> Program:
        joined = concatenate([Program.empty(0), *blocks])
        return Program(joined.ops, joined.scales, joined.signs, np.arange(self._width))


def _shares_of_time(times: np.ndarray) -> np.ndarray:
    """For each of some ascending times, the part of the time from 0 to 1 that is nearest to it."""
    return np.diff([0, *(times[1:] + times[:-1]) / 2, 1])


@cache
def _completed(terms: _PairPaulis, only_diagonal: bool) -> tuple[_PairPaulis, _PairPaulis]:
    """The couplings of a pair's block, and the Paulis of one qubit that are worth a rotation round it."""
    closure = list(terms)
    for p, q in closure:
        for r, s in closure:
            if ((0 != p != r != 0) != (0 != q != s != 0)) and (p ^ r, q ^ s) not in closure:
                closure.append((p ^ r, q ^ s))
    closure = [(p, q) for p, q in closure if (p, q) in terms or not (only_diagonal and (p | q) & X)]
    block = [(p, q) for p, q in terms if p and q]
    block += [(p, q) for p, q in closure if len(block) == 1 and 0 != p != block[0][0] and 0 != q != block[0][1]][:1]
    return tuple(block), tuple((p, q) for p, q in closure if not (p and q))


@cache
def _block_program(block: _PairPaulis) -> Program:
    """Moves that share their axis on the first qubit, and whose axes on the second multiply to the identity."""
    (shared, first), second = block[0], block[1][1] if len(block) > 1 else block[0][1] % 3 + 1
    axes = np.array([second, first, first ^ second] if len(block) == 3 else [second, second])
    return replay(np.array(block, np.uint8), integers(len(block)), pack(0 * axes, 0 * axes + 1, 3 * shared + axes - 4))


@cache
def _rotation_program(axis: int) -> Program:
    return replay(np.array([[axis]], np.uint8), integers(1), integers(0))
