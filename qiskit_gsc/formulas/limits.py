"""The largest input that is taken."""

MOST_QUBITS = 4096
#: Terms of one gate, after projectors are expanded.
MOST_TERMS = 250_000
#: Terms times qubits, since that is the size of the tableau.
MOST_TABLEAU_ENTRIES = 250_000_000
#: Rotations in the whole product formula of one gate, counting every step.
MOST_ROTATIONS = 5_000_000
#: A term with more projectors is left to Qiskit, since k of them make 2^k Pauli rotations.
MOST_PROJECTORS = 8
#: Cliffords and rotations that a circuit opens into, past which it is not lifted.
MOST_LIFTED = 2_000_000


def require_size(terms: int, qubits: int, steps: int = 1) -> None:
    """Raise a ``ValueError`` that names the limit, if an evolution is past one.

    Args:
        terms: The number of its terms.
        qubits: The number of its qubits.
        steps: How many sweeps it makes over the terms.
    """
    for amount, limit, unit in (
        (qubits, MOST_QUBITS, "qubits"),
        (terms, MOST_TERMS, "terms"),
        (terms * qubits, MOST_TABLEAU_ENTRIES, "terms times qubits"),
        (max(terms, 1) * steps, MOST_ROTATIONS, "rotations over all of its steps"),
    ):
        if amount > limit:
            raise ValueError(f"the evolution has {amount:,} {unit}; the limit is {limit:,}")
