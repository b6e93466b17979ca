"""What goes in at the front door, and what comes out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from ..formulas.step import Step
from ..kernels.jit import Array
from ..programs.gates import Stretch

_Content = TypeVar("_Content")


class Stop(NamedTuple):
    """An operation that is not ours to compile. It comes back on the wires where its qubits are by then.

    Attributes:
        source: The caller's own note of it.
        couples: Whether it needs its qubits to be adjacent.
        is_swap: Whether exchanging its two qubits is all that it does.
    """

    source: Any
    wires: tuple[int, ...]
    couples: bool = False
    is_swap: bool = False


class Nest(NamedTuple, Generic[_Content]):
    """A box, branch or loop with steps in it. Each block ends with its qubits where they began.

    Attributes:
        source: The caller's own note of it.
        can_widen: Whether it may come back with more wires after its own, to connect those.
    """

    source: Any
    wires: tuple[int, ...]
    blocks: list[list[_Content]]
    can_widen: bool


class Swap(NamedTuple):
    """A swap of two adjacent wires, made for the sake of a stop."""

    a: int
    b: int


Item: TypeAlias = "Step | Stop | Nest[Item]"
Piece: TypeAlias = "Stretch | Swap | Stop | Nest[Piece]"


@dataclass(frozen=True)
class Compiled:
    """Items, compiled.

    Attributes:
        pieces: In order. The last is a stretch, which is the only piece if all items are steps.
        ends: The wire on which the qubit that starts on each wire ends.
        solver: What won the largest step.
        sites: The site of the device that each wire is meant for, if that was ours to choose.
    """

    pieces: list[Piece]
    ends: Array
    solver: str
    sites: Array | None = None

    @property
    def last_stretch(self) -> Stretch:
        """The steps after the last stop or nest."""
        stretch = self.pieces[-1]
        assert isinstance(stretch, Stretch)
        return stretch


def steps_in(items: Sequence[Item]) -> Iterator[Step]:
    """The steps among some items, at any depth."""
    for item in items:
        if isinstance(item, Step):
            yield item
        elif isinstance(item, Nest):
            for block in item.blocks:
                yield from steps_in(block)


def couples(item: Item) -> bool:
    """Whether it matters to an item where its qubits are."""
    return bool(item.entangling_rows) if isinstance(item, Step) else isinstance(item, Nest) or item.couples
