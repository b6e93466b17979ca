"""Splitting schemes: the weights of sweeps that run forwards and backwards by turns.

A scheme for two operators serves for any number as such a ramp (Ostmeyer, arXiv:2211.02691).
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from ..evolution import suzuki_shares


class Scheme(NamedTuple):
    """One step of a splitting scheme.

    Attributes:
        name: Its name in the report.
        order: The power of the number of steps by which its error falls.
        weights: The weight of each sweep, the first of which runs forwards. They add up to 1.
    """

    name: str
    order: int
    weights: tuple[float, ...]


def _symmetric(name: str, order: int, outer: Sequence[float], inner: Sequence[float]) -> Scheme:
    """From the first times of the outer and the inner operator, short of the two in the middle."""
    times = [time for pair in zip(outer, [*inner, 0.5 - sum(inner)]) for time in pair]
    half = list(accumulate(times, lambda before, time: time - before))
    return Scheme(name, order, (*half, *half[::-1]))


LIE = Scheme("Lie-Trotter", 1, (1.0,))
STRANG = Scheme("Strang", 2, (0.5, 0.5))
HIGHER_ORDERS = (
    _symmetric(
        "Blanes-Moan", 4,
        [0.0792036964311957, 0.353172906049774, -0.0420650803577195],
        [0.209515106613362, -0.143851773179818],
    ),
    _symmetric("Omelyan", 4, [0.1720865590295143, -0.1616217622107222], [0.5 + 0.09156203075515678]),
    Scheme("Suzuki", 4, tuple(share / 2 for share in suzuki_shares(4) for _ in range(2))),
    _symmetric(
        "Blanes-Moan", 6,
        [0.0502627644003922, 0.413514300428344, 0.0450798897943977, -0.188054853819569, 0.541960678450780],
        [0.148816447901042, -0.132385865767784, 0.067307604692185, 0.432666402578175],
    ),
)  # fmt: skip
