"""The ways in which a circuit may be compiled. Each becomes one candidate for the Select stage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Instruction, QuantumCircuit

from ..core import Graph, LayoutPolicy
from ..formulas import Formula
from .items import Item


class Version(NamedTuple):
    """A circuit as formulas and other operations. Its first version has its evolutions, and a second lifts the rest.

    Attributes:
        items: The circuit.
        lifted: The formulas that were lifted from ordinary gates and that entangle, at any depth. None, if nothing was.
        lifted_gates: The number of CX in those ordinary gates.
        relabelling: Where lifting has absorbed swaps: for each wire, the wire on which the items leave the state that
            the given circuit leaves on it.
    """

    items: list[Item]
    lifted: Sequence[Formula] = ()
    lifted_gates: int = 0
    relabelling: np.ndarray | None = None


class Approach(NamedTuple):
    """One way to put a version of a circuit on the device. An entry point says which ways it allows.

    Attributes:
        version: What to compile.
        graph: The edges among the circuit's wires. If the initial layout is ours to choose, only its size is read.
        layout: The freedom that we have with the layout.
        template: A circuit that has the bits and the registers that the result is to have.
        initial_layout: The physical qubit of each wire, if that is given.
        fence: A fence to write wherever Qiskit's init stage must not merge our gates.
        isolates: Whether fences must also keep our gates apart from the circuit's other gates.
        reports_layout: Whether the initial layout that we choose will be used. If not, Qiskit chooses its own.
    """

    version: Version
    graph: Graph
    layout: LayoutPolicy
    template: QuantumCircuit
    initial_layout: np.ndarray | None = None
    fence: Instruction | None = None
    isolates: bool = False
    reports_layout: bool = True
