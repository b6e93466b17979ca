"""The moves that close the frame, one qubit at a time.

Two of a qubit's frame rows are brought in turn to a *root* site along a tree; the third is their
product. The root then retires. It is never a cut site, so the rest of the graph stays connected.
The second array over sites in a state's head marks retired sites; the third holds the tree, as
each site's parent plus one.
"""

from ..core.steiner import BARRED, FLAGS, IS_CUT, LOW, MEMBERS, PARENT, WANTED, grow_tree, mark_cuts
from ..kernels.jit import Array, subroutine
from .offers import NEEDED, offer, toggling
from .state import (
    FIRST,
    IDLE,
    KEY_MASK,
    ONE_COST,
    ROOT,
    SECOND,
    SITE_ARRAYS,
    SITE_LIST,
    STAGE,
    Space,
    letter_at,
    list_support,
)


@subroutine
def choose_qubit(space: Space, rows: Array, head: Array, work: Array) -> None:
    """Retire the sites that are done, and pick the cheapest qubit that can be closed next."""
    retired, info = SITE_ARRAYS + space.size, rows[len(rows) - 1]
    settled = False
    while not settled:
        size = 0
        for site in range(space.size):
            work[IS_CUT, site] = head[retired + site]
            if not head[retired + site]:
                work[MEMBERS, size] = site
                size += 1
        if len(space.neighbours):
            mark_cuts(space.starts, space.neighbours, size, work)
        settled, best = True, KEY_MASK * 4
        for qubit in range(space.size):
            first = dearest = 3 * qubit
            total = 0
            for row in range(3 * qubit, 3 * qubit + 3):
                total += info[row] // ONE_COST
                first = row if info[row] < info[first] else first
                dearest = row if info[row] >= info[dearest] else dearest
            if total >= best:
                continue
            second = 9 * qubit + 3 - first - dearest
            work[SITE_LIST, 0] = qubit
            for index in range(1 if space.pinned else list_support(rows, first, work[SITE_LIST])):
                site = work[SITE_LIST, index]
                if work[IS_CUT, site]:
                    continue
                if total == 0:
                    head[retired + site] = 1
                    # Which sites are cut sites has changed.
                    settled = len(space.neighbours) == 0
                elif space.pinned or letter_at(rows, second, site) * letter_at(rows, dearest, site):
                    best, head[FIRST], head[SECOND], head[ROOT] = total, first, second, site
            if not settled:
                break


@subroutine
def offer_closing(space: Space, rows: Array, head: Array, offers: Array, limit: int, work: Array) -> int:
    """Offer the moves that bring the next frame row nearer to its root."""
    retired, tree = SITE_ARRAYS + space.size, SITE_ARRAYS + 2 * space.size
    info, sites = rows[len(rows) - 1], work[SITE_LIST]
    while True:
        if head[IDLE] == 0:
            choose_qubit(space, rows, head, work)
            head[STAGE] = -1
        root, row = head[ROOT], head[FIRST]
        if info[row] < ONE_COST and letter_at(rows, row, root):
            row = head[SECOND]
        if info[row] >= ONE_COST or not letter_at(rows, row, root):
            break
        head[IDLE] = 0

    weight = list_support(rows, row, sites)
    if head[STAGE] != row:
        head[STAGE] = row
        for site in range(space.size):
            head[tree + site] = 0
            work[FLAGS, site] = BARRED * head[retired + site]
        for index in range(weight):
            work[FLAGS, sites[index]] = WANTED
            head[tree + sites[index]] = root + 1
        # A pinned root may be outside the support, until a move fills it.
        head[tree + root] = root + 1
        if len(space.neighbours):
            missing = weight - (letter_at(rows, row, root) != 0)
            for index in range(grow_tree(space.starts, space.neighbours, root, missing, work)):
                head[tree + work[MEMBERS, index]] = work[PARENT, work[MEMBERS, index]] + 1
        for site in range(space.size):
            work[FLAGS, site] = 0

    # What is left of the tree: the sites with some of the row's support beyond them.
    inner = work[LOW]
    for site in range(space.size):
        inner[site] = site == root
    for index in range(weight):
        site = head[tree + sites[index]] - 1
        while not inner[site]:
            inner[site] = 1
            site = head[tree + site] - 1
    # Gates at the root must leave the first row alone, so must be controlled on its letter there.
    axis = letter_at(rows, head[FIRST], root) - 1
    count = 0
    for site in range(space.size):
        occupied = letter_at(rows, row, site) != 0
        if occupied == (inner[site] != 0):
            continue
        complete = len(space.neighbours) == 0
        for index in range(0 if complete else space.starts[site], weight if complete else space.starts[site + 1]):
            partner = sites[index] if complete else space.neighbours[index]
            gates = toggling(rows, row, site, partner)
            if partner == root and row == head[SECOND]:
                gates &= 0b000000111 << 3 * axis if root < site else 0b001001001 << axis
            if gates and partner != site:
                count = offer(offers, count, limit, site, partner, NEEDED, gates, 0)
        if count == limit:
            break
    return count
