"""Fix the order of an evolution's terms, where that cannot be left to synthesis.

The order is that in which a quick search on an all-to-all device emits the terms, so it still compiles well.
"""

from functools import lru_cache

import numpy as np

from ...core import Graph, SearchBudget, Task, integers
from ...formulas import PLUS, Evolution, bundles_of
from ...solvers.beam.solver import Beam
from ..frames.partition import chunks
from ..frames.search import Subtasks, search_frames

# A small gate may stand in a circuit thousands of times, so its order is remembered.
_MOST_REMEMBERED_PAULIS = 10_000


def in_fixed_order(evolution: Evolution) -> Evolution:
    """Return an evolution with a precedence of its own for each term. That depends on nothing but its terms."""
    if _is_fixed(evolution):
        return evolution
    order = np.lexsort((_emission_ranks(evolution.terms.paulis), evolution.precedence))
    return evolution.rearranged(order, np.arange(len(order)))


def in_conserving_order(evolution: Evolution) -> Evolution:
    """Return an evolution in which the terms that flip the same qubits stay together, as ``conserve=True`` asks."""
    if _is_fixed(evolution):
        return evolution
    evolution = evolution.expanded()
    order = conserving_order(evolution.terms.paulis, evolution.precedence)
    return evolution.rearranged(order, np.arange(len(order)))


def conserving_order(paulis: np.ndarray, precedence: np.ndarray) -> np.ndarray:
    """Return the indices of some terms in the order of their precedence, with each bundle of a precedence together."""
    # A bundle goes where the search emits the first of its terms. Diagonal terms go before all.
    labels, ranks = bundles_of(paulis, precedence), np.full(len(paulis), len(paulis))
    np.minimum.at(ranks, labels, np.where((paulis & 1).any(axis=1), _emission_ranks(paulis), -1))
    return np.lexsort((labels, ranks[labels], precedence))


def _is_fixed(evolution: Evolution) -> bool:
    return bool(np.diff(evolution.precedence).all())


def _emission_ranks(codes: np.ndarray) -> np.ndarray:
    """When a quick search emits each term, with projectors taken as the identity."""
    paulis = np.where(codes < PLUS, codes, 0).astype(np.uint8)
    search = _remembered_ranks if paulis.size <= _MOST_REMEMBERED_PAULIS else _searched_ranks
    return search(paulis.tobytes(), paulis.shape[1])


def _searched_ranks(codes: bytes, width: int) -> np.ndarray:
    paulis = np.frombuffer(codes, np.uint8).reshape(-1, width)
    ranks, terms = np.arange(len(paulis)), np.flatnonzero(paulis.any(axis=1))
    if len(terms):
        task = Task(paulis[terms], integers(len(terms)), Graph(width), closed=True)
        if program := search_frames(Subtasks(task, chunks), Beam(4), SearchBudget()):
            ranks[terms[program.order]] = terms
    return ranks


_remembered_ranks = lru_cache(maxsize=256)(_searched_ranks)
