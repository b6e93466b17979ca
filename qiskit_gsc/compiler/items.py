"""What goes in at the front door, and what comes out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..core.moves import LETTERS
from ..formulas.angles import is_zero
from ..formulas.step import Step
from ..kernels.jit import Array
from ..programs.gates import Stretch
from ..programs.program import Program
from ..programs.result import Rotation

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


class Use(NamedTuple):
    """One step in a run.

    Attributes:
        program: Its first pass.
        first_row: What its row 0 is called in the run.
        turned: Whether it is the mirror image of the step's last use.
    """

    step: Step
    program: Program
    first_row: int
    turned: bool
    solver: str


class Run(NamedTuple):
    """Consecutive steps, compiled, and the wire that each qubit is on before them."""

    stretch: Stretch
    uses: list[Use]
    start: Array

    def rotations(self) -> list[Rotation]:
        """What the stretch is the product of, on the qubits that the steps name."""
        axes: dict[int, tuple[str, list[int]]] = {}
        for use in {use.first_row: use for use in self.uses}.values():
            wires = np.array(use.step.wires)
            for row, pauli in enumerate(use.step.paulis, use.first_row):
                columns = np.flatnonzero(pauli)
                axes[row] = "".join(LETTERS[code] for code in pauli[columns].tolist()), wires[columns].tolist()
        stretch = self.stretch
        phase = [] if is_zero(stretch.phase) else [Rotation("", [], -2 * stretch.phase)]
        turns = zip(*stretch.program.rotations(stretch.angles))
        return phase + [Rotation(axes[row][0], axes[row][1].copy(), angle) for row, angle in turns]


Item: TypeAlias = "Step | Stop | Nest[Item]"
Piece: TypeAlias = "Run | Swap | Stop | Nest[Piece]"


@dataclass(frozen=True)
class Compiled:
    """Items, compiled.

    Attributes:
        pieces: In order. The last is a run, which is the only piece if all items are steps.
        ends: The wire on which the qubit that starts on each wire ends.
        sites: The site of the device that each wire is meant for, if that was ours to choose.
    """

    pieces: list[Piece]
    ends: Array
    sites: Array | None = None

    @property
    def runs(self) -> list[Run]:
        """The runs among the pieces, at any depth."""
        return list(_flattened(self.pieces, Run))


def _flattened(entries: Sequence[Any], kind: type[_Content]) -> Iterator[_Content]:
    for entry in entries:
        if isinstance(entry, kind):
            yield entry
        elif isinstance(entry, Nest):
            for block in entry.blocks:
                yield from _flattened(block, kind)


def steps_in(items: Sequence[Item]) -> Iterator[Step]:
    """The steps among some items, at any depth."""
    return _flattened(items, Step)


def couples(item: Item) -> bool:
    """Whether it matters to an item where its qubits are."""
    return bool(item.entangling_rows) if isinstance(item, Step) else isinstance(item, Nest) or item.couples
