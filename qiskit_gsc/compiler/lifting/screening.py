"""Tell at a glance that a circuit's entangling Cliffords are not undone, which opening its gates takes long to show."""

from qiskit.circuit import QuantumCircuit, Qubit

_CLIFFORDS = "cx", "cy", "cz", "ecr"
# Ladders have over a quarter, and open frames over an eighth. Layered ansätze turn back only at the ends of a chain.
_LEAST_TURNS_PER_GATE = 1 / 16


def seldom_turns_back(circuit: QuantumCircuit) -> bool:
    """Return whether only CX and its like entangle, and a wire seldom meets one partner twice in a row.

    A CX ladder does so at its middle, so such a circuit is not worth opening.
    """
    counts = circuit.count_ops()
    gates = sum(counts.get(name, 0) for name in _CLIFFORDS)
    if not gates or gates != circuit.num_nonlocal_gates():
        return False
    partners, lacking = dict[Qubit, Qubit](), _LEAST_TURNS_PER_GATE * gates
    for gate in circuit.data:
        if gate.name in _CLIFFORDS:
            a, b = gate.qubits
            if (lacking := lacking - (partners.get(a) == b) - (partners.get(b) == a)) <= 0:
                return False
            partners[a], partners[b] = b, a
    return True
