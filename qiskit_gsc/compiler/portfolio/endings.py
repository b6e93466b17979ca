"""Give a new ending to a sweep that was found for mirrored pairs, for where the last sweep has no mirror image.

Its order of rotations stays as it is, and so does all that comes before the last of them.
"""

from collections.abc import Iterator

import numpy as np

from ...core import FIRST_LOCAL, GATE, TABLES, TERM, SearchBudget, Task, integers, pack
from ...programs import Program, replay, retraced
from ...solvers.beam.solver import default_ranking, ranked_search
from ..routing.block_moves import SWAP, spell_blocks
from ..routing.router import MOST_QUBITS_TO_SWAP, swaps_between

# An ending with a smaller share of the gates is not worth a search. Nor is that of a long sweep, which closes only the
# last of many frames, though the search must follow all of them.
_LEAST_SHARE_TO_SEARCH, _MOST_TERMS_TO_SEARCH = 0.01, 10_000


def closed_programs(task: Task, program: Program, budget: SearchBudget) -> Iterator[Program]:
    """Yield some programs that differ from one only in how they close its frame. There is at least one.

    Args:
        task: The terms in the program's order, on the qubits where it starts. It says whether those must end there too.
        program: One sweep over them.
        budget: The work of searching for an ending.
    """
    size, last = task.graph.size, np.flatnonzero(program.ops[:, TERM] >= 0)[-1]
    head, must_return = (
        _two_qubit_moves(program.ops[:last], size),
        task.pinned and (program.final != np.arange(size)).any(),
    )
    endings = [retraced(head)] if must_return else []
    if not must_return:
        yield program
    elif task.graph.complete or size <= MOST_QUBITS_TO_SWAP:
        swaps = swaps_between(task.graph, program.final, np.arange(size))
        back = spell_blocks(size, swaps, integers(len(swaps)), np.full(len(swaps), SWAP), task.layer_cost > 0)
        endings.append(np.concatenate([pack(*program.ops[program.ops[:, TERM] < 0, :TERM].T), back]))
    could_gain = must_return or len(head) < (1 - _LEAST_SHARE_TO_SEARCH) * program.count
    if could_gain and len(task.paulis) <= _MOST_TERMS_TO_SEARCH and not task.graph.parts.any():
        found = ranked_search(task, default_ranking(task), budget, prefix=head)
        endings += [] if found is None else [found]
    for moves in endings:
        yield replay(task.paulis, task.groups, moves).embedded(size, np.arange(size), program.order)


def _two_qubit_moves(ops: np.ndarray, size: int) -> np.ndarray:
    """Moves that make the same terms native as some operations do, since their one-qubit moves are put off."""
    origins, moves = np.tile(np.arange(4), (size, 1)), []
    for a, b, gate in ops[ops[:, TERM] < 0, : GATE + 1].tolist():
        if gate >= FIRST_LOCAL:
            origins[a, TABLES[gate - FIRST_LOCAL, :4] & 3] = origins[a].copy()
        else:
            moves.append((a, b, 3 * (origins[a, gate // 3 + 1] - 1) + origins[b, gate % 3 + 1] - 1))
    return np.asarray(pack(*np.array(moves, np.int64).reshape(-1, 3).T))
