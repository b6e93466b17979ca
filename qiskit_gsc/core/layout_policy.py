"""Where the compiler may put the qubits."""

from typing import NamedTuple


class LayoutPolicy(NamedTuple):
    """The freedom that the compiler has with the layout, of a whole circuit or of one term group in it.

    An entry point states one for its circuit. The Plan stage narrows it for each term group, since a group that recurs
    must often leave the qubits where it found them. The default allows nothing.

    Attributes:
        free_initial: Whether the compiler may choose the qubit of the graph on which each virtual qubit starts.
        free_final: Whether the qubits may end in a permutation, which is then reported.
        routes: Whether two-qubit gates that we do not compile get the swaps that they need, and swap gates become a
            relabelling. This needs ``free_final``.
        borrows: Whether routes may pass through spare qubits of the device, which get wires after the circuit's own.
            This needs ``free_initial``.
    """

    free_initial: bool = False
    free_final: bool = False
    routes: bool = False
    borrows: bool = False


#: Each qubit starts and ends where it is given.
FIXED_LAYOUT = LayoutPolicy()
#: The compiler chooses where the qubits start and end.
FREE_LAYOUT = LayoutPolicy(free_initial=True, free_final=True, routes=True)
