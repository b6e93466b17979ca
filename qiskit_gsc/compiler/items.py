"""What goes in at the front door, and what comes out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..arrays import Array
from ..core.moves import PAULI_NAMES
from ..formulas.angles import is_zero
from ..formulas.choice.target import Chosen
from ..formulas.term_group import Step
from ..programs.gates import BoundProgram
from ..programs.joining import AngleSum
from ..programs.program import GATE
from ..programs.result import Rotation
from ..programs.scheduling import late_on_a_pair

_Content = TypeVar("_Content")


class OpaqueOperation(NamedTuple):
    """An operation that is not ours to compile. It comes back on the wires where its qubits are by then.

    Attributes:
        source: The caller's own note of it.
        couples: Whether it needs its qubits to be adjacent.
        is_swap: Whether exchanging its two qubits is all that it does.
        measures: Whether it is a measurement.
        idles_diagonals: Whether diagonal rotations just before it may be dropped.
    """

    source: Any
    wires: tuple[int, ...]
    couples: bool = False
    is_swap: bool = False
    measures: bool = False
    idles_diagonals: bool = False


class ControlFlowBlock(NamedTuple, Generic[_Content]):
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
        order: Its terms, as its first pass turns them.
        gates: The two-qubit gates of its sweeps, before they are joined.
        first_term: What its term 0 is called in the run.
        turned: Whether it is the mirror image of the step's last use.
    """

    step: Step
    order: Array
    gates: int
    first_term: int
    turned: bool
    solver: str


class Run(NamedTuple):
    """Consecutive steps, compiled.

    Attributes:
        start: The wire that each qubit is on before them.
        sums: The last terms of the stretch, which are of no step.
        chosen: The steps whose formula was chosen, even those of which no term is left.
    """

    bound_program: BoundProgram
    uses: list[Use]
    start: Array
    sums: list[AngleSum]
    chosen: Sequence[Chosen] = ()

    def rotations(self) -> list[Rotation]:
        """What the stretch is the product of, on the qubits that the steps name."""
        axes: dict[int, tuple[str, list[int]]] = {}
        for use in {use.first_term: use for use in self.uses}.values():
            wires = np.array(use.step.wires)
            for term, pauli in enumerate(use.step.paulis, use.first_term):
                columns = np.flatnonzero(pauli)
                axes[term] = "".join(PAULI_NAMES[code] for code in pauli[columns].tolist()), wires[columns].tolist()
        bound_program = self.bound_program
        for term, total in enumerate(self.sums, len(bound_program.angles) - len(self.sums)):
            axes[term] = axes[total.first]
        phase = [] if is_zero(bound_program.phase) else [Rotation("", [], -2 * bound_program.phase)]
        turns = zip(*bound_program.program.rotations(bound_program.angles))
        return phase + [Rotation(axes[term][0], axes[term][1].copy(), angle) for term, angle in turns]


Item: TypeAlias = "Step | OpaqueOperation | ControlFlowBlock[Item]"
Piece: TypeAlias = "Run | Swap | OpaqueOperation | ControlFlowBlock[Piece]"


@dataclass(frozen=True)
class Compiled:
    """Items, compiled.

    Attributes:
        pieces: In order. The last is a run, which is the only piece if all items are steps.
        ends: The wire on which the qubit that starts on each wire ends.
        qubits: The qubit of the device that each wire is meant for, if that was ours to choose.
        faults: Those that are expected in one shot.
    """

    pieces: list[Piece]
    ends: Array
    physical_qubits: Array | None = None
    faults: float = 0.0

    @property
    def runs(self) -> list[Run]:
        """The runs among the pieces, at any depth."""
        return list(_flattened(self.pieces, Run))

    @property
    def mergeable_share(self) -> float:
        """The share of the two-qubit gates that follow three others on their pair, which an optimiser would merge."""
        programs = [run.bound_program.program for run in self.runs]
        late = sum(len(late_on_a_pair(program.ops[:, :GATE], 3)) for program in programs if len(program.ops) > 3)
        return late / (sum(program.count for program in programs) or 1)


def _flattened(entries: Sequence[Any], kind: type[_Content]) -> Iterator[_Content]:
    for entry in entries:
        if isinstance(entry, kind):
            yield entry
        elif isinstance(entry, ControlFlowBlock):
            for block in entry.blocks:
                yield from _flattened(block, kind)


def steps_in(items: Sequence[Item]) -> Iterator[Step]:
    """The steps among some items, at any depth."""
    return _flattened(items, Step)


def couples(item: Item) -> bool:
    """Whether it matters to an item where its qubits are."""
    return bool(item.entangling_terms) if isinstance(item, Step) else isinstance(item, ControlFlowBlock) or item.couples
