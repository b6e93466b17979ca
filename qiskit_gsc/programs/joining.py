"""Join consecutive sweeps into one program, merging the rotations that meet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import TERM, A, B, Graph, count_blockers, frame_paulis, integers, pack
from .program import Program, UnresolvedError, concatenate, replay
from .scheduling import reschedule
from .simplify import simplify

# Finding the outermost terms takes time in the square of the terms looked at.
_MOST_OUTER_TERMS = 10_000


class ProgramSweep(NamedTuple):
    """One sweep among several that are to be joined.

    Attributes:
        program: Its program, on the qubits of the whole but with terms that are numbered from 0.
        terms: The number that each of those terms has in the whole.
        factors: The factor on the angle of each. A term with a factor of 0 is skipped.
        meeting: The terms that commute back to the same terms in the sweep before, and so are merged into those.
    """

    program: Program
    terms: np.ndarray
    factors: np.ndarray
    meeting: np.ndarray


class AngleSum(NamedTuple):
    """The angle of a new term, for two rotations about one axis that have merged though their terms differ.

    It is ``first_factor`` times the angle of term ``first``, plus ``second_factor`` times that of term ``second``.
    """

    first: int
    first_factor: float
    second: int
    second_factor: float


def outermost(paulis: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return the terms, among the first of an ``order`` of indices, that commute with all that come before them."""
    terms = order[:_MOST_OUTER_TERMS]
    return np.asarray(terms[count_blockers(paulis[terms], np.arange(len(terms))) == 0])


def join(sweeps: Sequence[ProgramSweep], next_term: int) -> tuple[Program, list[AngleSum]]:
    """Return the product of some sweeps, simplified; and the angles of its new terms.

    Those terms are numbered from ``next_term``.
    """
    programs, sums = [], list[AngleSum]()
    carried, carried_terms, carried_factors = integers(0), integers(0), np.zeros(0)
    for program, terms, factors, meeting in reversed(sweeps):
        terms, factors = np.append(terms, -1), np.append(factors, 0.0)
        own_terms, own_factors = terms[carried], factors[carried]
        terms[carried] = np.where(own_factors == 0, carried_terms, own_terms)
        factors[carried] += carried_factors
        if (apart := (own_terms != carried_terms) & (own_factors != 0) & (carried_factors != 0)).any():
            terms[carried[apart]], factors[carried[apart]] = next_term + len(sums) + np.arange(apart.sum()), 1
            sums += map(
                AngleSum, *(part[apart].tolist() for part in (own_terms, own_factors, carried_terms, carried_factors))
            )
        carried, carried_terms, carried_factors = meeting, terms[meeting], factors[meeting]
        factors[meeting] = 0
        own, ops = program.ops[:, TERM], program.ops.copy()
        ops[:, TERM] = terms[own]
        program = replace(program, ops=ops, scales=program.scales * factors[own])
        programs.append(program.select(np.flatnonzero((own < 0) | (program.scales != 0))))
    return simplify(concatenate(programs[::-1])), sums


def mirrored_sweeps(program: Program, paulis: np.ndarray, count: int) -> Program:
    """Return several sweeps, every second one backwards, joined into one program.

    Args:
        program: The forward sweep.
        paulis: Its terms.
        count: The number of sweeps.
    """
    terms, ones = np.arange(len(paulis)), np.ones(len(paulis))
    later = [
        ProgramSweep(way, terms, ones, outermost(paulis, way.order))
        for way in (program.mirrored(), program)[: count - 1]
    ]
    return join([ProgramSweep(program, terms, ones, integers(0)), *(later * count)[: count - 1]], len(terms))[0]


def way_back(program: Program, graph: Graph) -> Program:
    """Return the backward sweep for a program of commuting terms on a graph.

    It is the mirror image; or the program itself with its qubits relabelled, if that can start sooner. Parity transport
    is a triangle in space and time, into whose side the opposite triangle fits.
    """
    mirror, final, qubits = program.mirrored(), program.final, np.arange(graph.size)
    if (final == qubits).all() or (final[final] != qubits).any():
        return mirror
    turned = program.embedded(graph.size, final, np.arange(len(program.order)))
    if not graph.complete and (graph.distances[turned.ops[:, A], turned.ops[:, B]] > 1).any():
        return mirror
    return min(mirror, turned, key=lambda back: reschedule(concatenate([program, back]), 0)[1])


def with_fields_inside(program: Program, paulis: np.ndarray) -> Program:
    """Return a program with its one-qubit terms behind the outermost of the others, or unchanged if that fails.

    A search emits one-qubit terms first, where they keep the others from merging in every second meeting of mirrored
    sweeps.

    Args:
        program: A sweep over terms whose order is free.
        paulis: Those terms, on the qubits where the program starts.
    """
    order, entangling, size = program.order, np.count_nonzero(paulis, axis=1) > 1, paulis.shape[1]
    # Each qubit's X, Y and Z stand between those and the rest. All three are native only once its first block is over.
    posts = frame_paulis(size)[np.repeat(paulis[~entangling].any(axis=0), 3)]
    groups = np.append(np.full(len(paulis), 2), np.ones(len(posts), np.int64))
    groups[outermost(paulis, order[entangling[order]])] = 0
    terms, moves = np.argsort(groups, kind="stable"), program.ops[program.ops[:, TERM] < 0]
    try:
        replayed = replay(np.vstack([paulis, posts])[terms], groups[terms], pack(*moves[:, :TERM].T))
    except UnresolvedError:
        return program
    replayed = replayed.embedded(size, np.arange(size), terms)
    return replayed.select(np.flatnonzero(replayed.ops[:, TERM] < len(paulis)))
