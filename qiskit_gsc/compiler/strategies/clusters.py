"""A small Clifford frame for each cluster of terms, on the qubits where the cluster lies."""

from functools import partial

import numpy as np

from ...core import FIXED_LAYOUT, Task
from ...search.ranking import Ranking
from ...solvers.base import Solver
from ...solvers.ddqn.solver import DDQN
from ..frames.partition import cluster_sizes, find_clusters
from ..frames.search import Subtasks
from .gathering import MOST_GATHERED, can_gather
from .protocol import EARLY, LATE, Configuration, Problem
from .single_frame import ranked_beam, run_frames
from .structure import is_dense

_RANKING = Ranking(bonus=1.4, power=-0.3, frame=0.2, frame_at_end=0.35, tidy_edges=4)


def configurations(problem: Problem) -> list[Configuration]:
    """Offer the policy for each size of cluster that suits the terms; and for sparse terms, a ranking too."""
    task = problem.task
    sizes, is_gathered = cluster_sizes(task), can_gather(task)
    if is_gathered:
        # Gathering then takes fewer gates. But clusters in place run in layers, and may be of any size.
        sizes = sizes[: 2 if task.layer_cost else int(task.weights.max() > MOST_GATHERED)]
    splits = {most: Subtasks(task, partial(_useful_clusters, most_qubits=most), FIXED_LAYOUT) for most in sizes}
    solvers: list[Solver] = [DDQN()] if is_dense(task) else [DDQN(), ranked_beam(task, _RANKING)]
    searches = [(solver, most) for solver in solvers for most in sizes]
    is_likeliest = not is_gathered and not is_dense(task)
    return [
        Configuration(
            partial(run_frames, splits[most], solver),
            f"clusters of {most}",
            EARLY if is_likeliest and not index else LATE,
        )
        for index, (solver, most) in enumerate(searches)
    ]


def _useful_clusters(task: Task, most_qubits: int) -> list[np.ndarray]:
    parts = find_clusters(task, most_qubits)
    return parts if 2 < len(parts) < len(task.paulis) / 2.5 else []
