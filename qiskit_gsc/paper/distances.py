"""How many moves of a listed set each Pauli is from a native one."""

from functools import lru_cache

import numpy as np

from ..core import unpack
from ..kernels import kernel, subroutine


def pauli_indices(paulis: np.ndarray) -> np.ndarray:
    """Return the number ``x | z << size`` for each of some Paulis on ``size`` qubits."""
    size = paulis.shape[1]
    return np.asarray((paulis & 1) @ (1 << np.arange(size)) | (paulis >> 1) @ (1 << np.arange(size, 2 * size)))


def distance_table(size: int, native: np.ndarray, gates: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """Return the fewest moves from each Pauli to a native one, by :func:`pauli_indices`; or -1 where there is no way.

    Args:
        size: The number of qubits.
        native: The codes of the native Paulis.
        gates: The tables that the moves index.
        moves: The moves that are allowed.
    """
    return _distance_table(size, np.unique(pauli_indices(native)).tobytes(), gates.tobytes(), moves.tobytes())


@lru_cache(maxsize=8)
def _distance_table(size: int, native: bytes, gates: bytes, moves: bytes) -> np.ndarray:
    goals, tables, listed = (np.frombuffer(data, np.int64) for data in (native, gates, moves))
    distances, queue = np.full(4**size, -1, np.int32), np.zeros(4**size, np.int32)
    distances[goals], queue[: len(goals)] = 0, goals
    _spread(size, np.argsort(tables.reshape(-1, 16) & 15, axis=1), listed, distances, queue, len(goals))
    return distances


@subroutine
def _image(size: int, pauli: int, a: int, b: int, table: np.ndarray) -> int:
    code = pauli >> a & 1 | (pauli >> size + a & 1) << 1 | (pauli >> b & 1) << 2 | (pauli >> size + b & 1) << 3
    change = code ^ table[code]
    flips = (change & 1) << a ^ (change >> 1 & 1) << size + a ^ (change >> 2 & 1) << b ^ (change >> 3 & 1) << size + b
    return int(pauli ^ flips)


@kernel
def _spread(
    size: int, inverses: np.ndarray, moves: np.ndarray, distances: np.ndarray, queue: np.ndarray, tail: int
) -> None:
    head = 0
    while head < tail:
        pauli = queue[head]
        head += 1
        for index in range(len(moves)):
            a, b, gate = unpack(moves[index])
            before = _image(size, pauli, a, b, inverses[gate])
            if distances[before] < 0:
                distances[before] = distances[pauli] + 1
                queue[tail] = before
                tail += 1


def shortest_path(size: int, pauli: int, gates: np.ndarray, moves: np.ndarray, distances: np.ndarray) -> list[int]:
    """Return the fewest moves that make one Pauli native.

    Args:
        size: The number of qubits.
        pauli: Its number, by :func:`pauli_indices`.
        gates: The tables that the moves index.
        moves: The moves that are allowed.
        distances: Their :func:`distance_table`.
    """
    path, options = [], [(move, *unpack(move)) for move in moves.tolist()]
    while distances[pauli] > 0:
        images = ((_image(size, pauli, a, b, gates[gate]), move) for move, a, b, gate in options)
        pauli, move = min(images, key=lambda step: distances[step[0]])
        path.append(move)
    return path
