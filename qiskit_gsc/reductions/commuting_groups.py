"""Sort the terms of a local operator into a few groups that each commute, such as the even and the odd bonds."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, count

import numpy as np

from ..compiler.routing.colouring import edge_colours
from ..core import Axis
from .light_cone import LightCone

# An operator that needs more is not local, and its light cone is soon everything.
_MOST_GROUPS, _MOST_BUNDLES_PER_WIRE = 8, 24

#: The indices of the terms in each group.
Groups = list[list[int]]


def diagonal_and_bundles(axes: Sequence[Axis]) -> tuple[list[int], Groups]:
    """Sort terms into those that are diagonal, and bundles of the others, as :mod:`.formulas.symmetry` defines them.

    A diagonal term on a pair goes with the bundle that flips just that pair, since they make one block of gates.
    """
    bundles, diagonal = defaultdict[tuple[int, int], list[int]](list), list[int]()
    for index, axis in enumerate(axes):
        if axis.x:
            bundles[axis.x, (axis.x & axis.z).bit_count() % 2].append(index)
    for index, axis in enumerate(axes):
        if not axis.x:
            bundle = bundles.get((axis.z, 0)) if len(axis.wires) == 2 else None
            (bundle if bundle and len(axes[bundle[0]].wires) == 2 else diagonal).append(index)
    return diagonal, list(bundles.values())


def commuting_groups(axes: Sequence[Axis]) -> Groups | None:
    """Sort some terms into groups that each commute, and part no bundle. Return ``None`` if they are not local."""
    diagonal, bundles = diagonal_and_bundles(axes)
    fields, couplings = defaultdict[int, list[int]](list), Groups()
    for bundle in bundles:
        if all(len(axes[index].wires) == 1 for index in bundle):
            fields[axes[bundle[0]].paulis[0]] += bundle
        else:
            couplings.append(bundle)
    if (colours := _colours(axes, couplings)) is None:
        return None
    coloured = defaultdict[int, list[int]](list)
    for colour, bundle in zip(colours, couplings):
        coloured[colour] += bundle
    groups = [sorted(group) for group in (diagonal, *coloured.values(), *fields.values()) if group]
    return groups if len(groups) <= _MOST_GROUPS else None


def _colours(axes: Sequence[Axis], bundles: Groups) -> list[int] | None:
    """Few colours that differ for any two bundles that fail to commute."""
    supports, on_wire = [{wire for index in each for wire in axes[index].wires} for each in bundles], defaultdict(list)
    for bundle, wires in enumerate(supports):
        for wire in wires:
            on_wire[wire].append(bundle)
    if any(len(some) > _MOST_BUNDLES_PER_WIRE for some in on_wire.values()):
        return None
    earlier = defaultdict(list)
    for first, second in {pair for some in on_wire.values() for pair in combinations(some, 2)}:
        if any(axes[i].anticommutes(axes[j]) for i in bundles[first] for j in bundles[second]):
            earlier[second].append(first)
    colours = list[int]()
    for bundle in range(len(bundles)):
        taken = {colours[other] for other in earlier[bundle]}
        colours.append(next(colour for colour in count() if colour not in taken))
    pairs = {tuple(sorted(wires)): None for wires in supports if len(wires) == 2}
    if len(set(colours)) > 2 and len(pairs) == len(bundles):
        by_edges = edge_colours(max(on_wire) + 1, np.array(list(pairs))).tolist()
        colours = min(colours, by_edges, key=lambda each: len(set(each)))
    return colours


def groups_in_order(axes: Sequence[Axis], example: Sequence[int]) -> Groups:
    """Sort all terms into groups that each commute, and in which those of an ``example`` of indices keep its order.

    Bundles stay together, and any that the example lacks goes into the first group that it commutes with.
    """
    diagonal, bundles = diagonal_and_bundles(axes)
    units, rank_of = [*bundles, *([index] for index in diagonal)], {index: rank for rank, index in enumerate(example)}
    groups, cones = Groups(), list[LightCone]()
    for unit in sorted(units, key=lambda unit: rank_of.get(unit[0], len(example))):
        own = [axes[index] for index in unit]
        conflicts = [any(map(cone.sees, own)) for cone in cones]
        if unit[0] in rank_of:
            place = max((place + 1 for place, conflict in enumerate(conflicts) if conflict), default=0)
        else:
            place = [*conflicts, False].index(False)
        if place == len(groups):
            groups.append([])
            cones.append(LightCone())
        groups[place] += unit
        cones[place].add(own)
    return [sorted(group) for group in groups]


def commuting_runs(axes: Sequence[Axis], parts: Sequence[int]) -> Groups:
    """Cut terms, between their parts, into the longest runs that each commute. A part that does not is a run alone."""
    members, runs, run = defaultdict[int, list[int]](list), Groups(), None
    for index, part in enumerate(parts):
        members[part].append(index)
    for indices in members.values():
        own = [axes[index] for index in indices]
        commutes = len(own) == 1 or terms_commute(own)
        if run is None or not commutes or any(map(run.sees, own)):
            runs.append([])
            run = LightCone()
        runs[-1] += indices
        run.add(own)
        run = run if commutes else None
    return runs


def terms_commute(axes: Sequence[Axis]) -> bool:
    """Return whether all of some terms commute with each other."""
    return not any(map(LightCone(axes).sees, axes))
