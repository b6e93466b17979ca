"""Join the passes of consecutive steps, merging the rotations that meet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.graph import Graph
from ..core.moves import pack
from ..core.tableau import count_blockers, frame_paulis
from ..kernels.jit import Array, integers
from .program import ROW, A, B, Program, UnresolvedError, concatenate, replay
from .scheduling import reschedule
from .simplify import simplify

# Finding the outermost rows takes time in the square of the rows looked at.
_MOST_OUTER_ROWS = 10_000


class Pass(NamedTuple):
    """One run of a program.

    Attributes:
        program: On the sites of the whole, with rows of its own.
        rows: What each of those is called in the whole.
        factors: On the angle of each.
        meeting: Those that commute back to their twins in the pass before, and so turn there.
    """

    program: Program
    rows: Array
    factors: Array
    meeting: Array


class Sum(NamedTuple):
    """The angle of a new row, for two rotations about one axis whose angles are of different rows."""

    first: int
    first_factor: float
    second: int
    second_factor: float


def outermost(paulis: Array, order: Array) -> Array:
    """The rows that commute with all that come before them in an order."""
    rows = order[:_MOST_OUTER_ROWS]
    return np.asarray(rows[count_blockers(paulis[rows], np.arange(len(rows))) == 0])


def join(passes: Sequence[Pass], next_row: int) -> tuple[Program, list[Sum]]:
    """The product of some passes, and the angles of its new rows, which are numbered from ``next_row``."""
    programs, sums = [], list[Sum]()
    carried, carried_rows, carried_factors = integers(0), integers(0), np.zeros(0)
    for program, rows, factors, meeting in reversed(passes):
        rows, factors = np.append(rows, -1), np.append(factors, 0.0)
        own_rows, own_factors = rows[carried], factors[carried]
        rows[carried] = np.where(own_factors == 0, carried_rows, own_rows)
        factors[carried] += carried_factors
        if (apart := (own_rows != carried_rows) & (own_factors != 0) & (carried_factors != 0)).any():
            rows[carried[apart]], factors[carried[apart]] = next_row + len(sums) + np.arange(apart.sum()), 1
            sums += map(Sum, *(part[apart].tolist() for part in (own_rows, own_factors, carried_rows, carried_factors)))
        carried, carried_rows, carried_factors = meeting, rows[meeting], factors[meeting]
        factors[meeting] = 0
        own, ops = program.ops[:, ROW], program.ops.copy()
        ops[:, ROW] = rows[own]
        program = replace(program, ops=ops, scales=program.scales * factors[own])
        programs.append(program.select(np.flatnonzero((own < 0) | (program.scales != 0))))
    return simplify(concatenate(programs[::-1])), sums


def mirrored_passes(program: Program, paulis: Array, count: int) -> Program:
    """So many passes over a program of some rows, every second one backwards."""
    rows, ones = np.arange(len(paulis)), np.ones(len(paulis))
    later = [Pass(way, rows, ones, outermost(paulis, way.order)) for way in (program.mirrored(), program)[: count - 1]]
    return join([Pass(program, rows, ones, integers(0)), *(later * count)[: count - 1]], len(rows))[0]


def way_back(program: Program, graph: Graph) -> Program:
    """For rows that commute: the mirror image; or the program itself turned end for end, if that starts sooner.

    Parity transport is a triangle in space and time, into whose side the opposite triangle fits.
    """
    mirror, final, sites = program.mirrored(), program.final, np.arange(graph.size)
    if (final == sites).all() or (final[final] != sites).any():
        return mirror
    turned = program.embedded(graph.size, final, np.arange(len(program.order)))
    if not graph.complete and (graph.distances[turned.ops[:, A], turned.ops[:, B]] > 1).any():
        return mirror
    return min(mirror, turned, key=lambda back: reschedule(concatenate([program, back]), 0)[1])


def with_fields_inside(program: Program, paulis: Array) -> Program:
    """For rows of a free order, on the program's sites: with those of weight 1 behind the outermost of the others.

    A search emits them first, where they keep those others apart in every second meeting of mirrored passes.
    """
    order, entangling, size = program.order, np.count_nonzero(paulis, axis=1) > 1, paulis.shape[1]
    # Each site's X, Y and Z stand between those and the rest. All three are native only once its first block is over.
    posts = frame_paulis(size)[np.repeat(paulis[~entangling].any(axis=0), 3)]
    groups = np.append(np.full(len(paulis), 2), np.ones(len(posts), np.int64))
    groups[outermost(paulis, order[entangling[order]])] = 0
    rows, moves = np.argsort(groups, kind="stable"), program.ops[program.ops[:, ROW] < 0]
    try:
        replayed = replay(np.vstack([paulis, posts])[rows], groups[rows], pack(*moves[:, :ROW].T))
    except UnresolvedError:
        return program
    replayed = replayed.embedded(size, np.arange(size), rows)
    return replayed.select(np.flatnonzero(replayed.ops[:, ROW] < len(paulis)))
