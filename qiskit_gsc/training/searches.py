"""The decision process of a policy that writes tables: an action steers a beam for one *stretch* of moves."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import LayoutPolicy, Task
from ..search.start import start_of
from ..search.tables import CHOICES, SURVEY, choices_that_matter
from ..solvers.ddqn.steering import TALLIES, SteeredBeam

# Twice the work takes about 6% off a count, so a search's work is worth this share of what it finds.
_WORTH_OF_WORK = 0.09
# The widest beam of an episode is in this range, and takes about this many nanoseconds if it can.
_WIDEST, _EPISODE_WORK = (16, 128), 1e7
# The correlation of a stretch's noise with that of the last. Were the noise fresh each time, a choice would be judged
# by the critic's view of the next state alone, and would learn to please the critic; lasting, it shows its true cost.
_PERSISTENCE = 0.9


class Searches(NamedTuple):
    """Searches of one task, as ``[stretch, search, ...]``. Those that have ended are padded with zeros.

    Attributes:
        inputs: The survey where each stretch began; then what only hindsight knows, for the critic.
        tallies: Likewise.
        noise: What was added to the network's choices.
        costs: In moves, with layers and work at their costs.
        lengths: The moves of each stretch.
    """

    inputs: np.ndarray
    tallies: np.ndarray
    noise: np.ndarray
    costs: np.ndarray
    lengths: np.ndarray


def varied(task: Task, generator: np.random.Generator) -> Task:
    """Return a task in a random one of the forms that the compiler sets: with some objective, way to end, and order."""
    faults, tie_break = task.graph.size * generator.uniform(0.08, 0.3), generator.uniform(0.01, 0.1)
    layer_cost = generator.choice([0, tie_break, faults, task.graph.size], p=[0.5, 0.1, 0.33, 0.07])
    groups, closed = task.groups, generator.random() < 0.9
    if generator.random() < 0.12:
        groups = np.arange(len(groups)) // generator.choice([1, 8, len(groups) // 2 + 1])
    layout = LayoutPolicy(free_final=not (closed and generator.random() < 0.3))
    return replace(task, groups=groups, closed=closed, layout=layout, layer_cost=float(layer_cost))


def search_repeatedly(
    task: Task,
    network: tuple[np.ndarray, np.ndarray],
    searches: int,
    spread: float,
    limit: int,
    generator: np.random.Generator,
) -> tuple[Searches, list[bool]]:
    """Search a task several times at one random width, with noise in the network's choices.

    Args:
        task: The task.
        network: The network's parameters and layer widths.
        searches: How many times.
        spread: The standard deviation of the noise.
        limit: The most moves in one search.
        generator: The random numbers.

    Returns:
        What happened in each stretch, and whether each search finished.
    """
    pending = start_of(task).pending
    widest = np.clip(_EPISODE_WORK / (3 * pending * (1500 + 3 * pending)), *_WIDEST)
    width, stretch = (
        round(widest ** generator.random()),
        int(np.clip((pending + 2 * task.graph.size) / 10, 4, 24)),
    )
    runs = [_search(task, network, width, stretch, spread, limit, generator) for _ in range(searches)]
    table = np.zeros((max(len(rows) for rows, _ in runs), searches, runs[0][0].shape[1]), np.float32)
    for index, (rows, _) in enumerate(runs):
        table[: len(rows), index] = rows
    surveys, tallies, noise, figures = np.split(table, np.cumsum([SURVEY, TALLIES, CHOICES]), axis=2)
    moves, layers, work = np.moveaxis(figures, 2, 0)
    cost = moves + task.layer_cost * layers
    costs = (cost / cost.sum() + _WORTH_OF_WORK * work / work.sum()) * moves.sum()
    rate = moves.sum() / searches / pending
    hindsight = np.stack([tallies[..., 0] / pending - 0.5, np.full_like(moves, math.log(rate))], axis=2)
    tallies[..., 0] *= rate
    found = Searches(np.concatenate([surveys, hindsight], axis=2), tallies, noise, costs, moves)
    return found, [finished for _, finished in runs]


def _search(
    task: Task,
    network: tuple[np.ndarray, np.ndarray],
    width: int,
    stretch: int,
    spread: float,
    limit: int,
    generator: np.random.Generator,
) -> tuple[np.ndarray, bool]:
    beam = SteeredBeam(task, *network, width, stretch, int(generator.integers(1 << 60)))
    rows, spreads = list[np.ndarray](), spread * choices_that_matter(task)
    noise = spreads * generator.standard_normal(CHOICES)
    while not beam.over and len(rows) * stretch < limit:
        rows.append(np.concatenate([beam.look(), noise, beam.go_on(noise)]))
        noise = _PERSISTENCE * noise + math.sqrt(1 - _PERSISTENCE**2) * spreads * generator.standard_normal(CHOICES)
    return np.array(rows), beam.solved
