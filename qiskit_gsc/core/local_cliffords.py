"""The 24 one-qubit Cliffords, up to phase. Number 0 is the identity."""

import numpy as np

from .moves import CONTROLLED_PAULIS, NAMED_TABLES, NEGATIVE, X, Z

GATE_NAMES = ("h", "s", "sdg", "sx", "sxdg", "x", "y", "z")
GATE_TABLES = np.array([NAMED_TABLES[name] for name in GATE_NAMES])


def _after(second: np.ndarray, first: np.ndarray) -> np.ndarray:
    return np.asarray(second[..., first & 15] ^ first & NEGATIVE)


def _generate() -> tuple[np.ndarray, np.ndarray]:
    tables, words, seen = [np.arange(16)], [(-1, -1)], {np.arange(16).tobytes()}
    for table, word in zip(tables, words):
        for gate, gate_table in enumerate(GATE_TABLES):
            if (product := _after(gate_table, table)).tobytes() not in seen:
                seen.add(product.tobytes())
                tables.append(product)
                words.append((gate, -1) if word[0] < 0 else (word[0], gate))
    return np.array(tables), np.array(words)


# Their tables; and for each, the two or fewer GATE_NAMES that make it, padded with -1.
TABLES, WORDS = _generate()
#: ``BY_IMAGES[image of X, image of Z]``, both signed.
BY_IMAGES = np.zeros((NEGATIVE + 4, NEGATIVE + 4), np.int64)
BY_IMAGES[TABLES[:, X], TABLES[:, Z]] = np.arange(24)
#: ``PRODUCTS[second, first]``.
PRODUCTS = np.ascontiguousarray(BY_IMAGES[_after(TABLES, TABLES[:, X]), _after(TABLES, TABLES[:, Z])])
INVERSES = np.argmax(PRODUCTS == 0, axis=1)
OF_GATE = BY_IMAGES[GATE_TABLES[:, X], GATE_TABLES[:, Z]]
#: The Clifford that is the Pauli with each code.
OF_PAULI = np.array([0, *(OF_GATE[GATE_NAMES.index(name)] for name in "xzy")])

#: What the moves of a compiled program index: the controlled Paulis, then these.
HARDWARE_GATES = np.concatenate([CONTROLLED_PAULIS, TABLES])
FIRST_LOCAL = len(CONTROLLED_PAULIS)
