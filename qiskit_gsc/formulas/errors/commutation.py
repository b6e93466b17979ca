"""Which terms of an operator anticommute, since only those can make a product formula err."""

import numpy as np

# Signs are drawn until there are about this many fields in all, within these limits for each term.
_FIELDS, _FEWEST_DRAWS, _MOST_DRAWS = 8192, 16, 256


class Commutation:
    """The graph that joins anticommuting terms. It is never stored, since a molecule's has most of all edges.

    Args:
        paulis: The code of each term's Pauli on each qubit.
    """

    def __init__(self, paulis: np.ndarray) -> None:
        columns = np.ascontiguousarray(paulis.T)
        # For each Pauli and qubit, a bit for each term that has another Pauli there.
        self._clashes = np.array([np.packbits((columns != 0) & (columns != code), axis=1) for code in range(4)])
        terms, self._qubits = np.nonzero(paulis)
        self._codes, self._starts = paulis[terms, self._qubits], np.searchsorted(terms, np.arange(len(paulis) + 1))

    def neighbours(self, term: int) -> np.ndarray:
        """The ascending indices of the terms that anticommute with one."""
        own = slice(self._starts[term], self._starts[term + 1])
        bits = np.bitwise_xor.reduce(self._clashes[self._codes[own], self._qubits[own]], axis=0)
        return np.unpackbits(bits).view(bool).nonzero()[0]

    def fields(self, coefficients: np.ndarray) -> np.ndarray:
        """Samples of the field that each term precesses in: its neighbours' coefficients, added with random signs.

        Returns:
            An array with a row for each term and a column for each draw of the signs.
        """
        draws = min(max(_FIELDS // len(coefficients), _FEWEST_DRAWS), _MOST_DRAWS)
        bits = np.random.default_rng(0).integers(2, size=(len(coefficients), _MOST_DRAWS), dtype=np.int8)
        signed = coefficients[:, None] * (1 - 2 * bits[:, :draws])
        return np.array([signed[self.neighbours(term)].sum(axis=0) for term in range(len(signed))])
