"""Pictures. These need matplotlib, from the ``plot`` extra."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .core import PAULI_NAMES, Tableau
from .extras import require_extra

require_extra("matplotlib", "plot")

from matplotlib import pyplot  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.colors import ListedColormap  # noqa: E402
from matplotlib.figure import Figure  # noqa: E402
from matplotlib.patches import Rectangle  # noqa: E402
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter  # noqa: E402

if TYPE_CHECKING:
    from .paper.solution import Solution
    from .training import EpisodeRecord

__all__ = ["plot_comparison", "plot_learning", "plot_solution"]

_PAULI_COLOURS = ListedColormap(["#f2f2f2", "#f4b183", "#9dc3e6", "#c9b3e6"])
_MOST_ENTRIES = 5000


def plot_solution(solution: Solution, columns: int = 9) -> Figure:
    """Draw the pending targets of a solution after each of its moves.

    Qubit 0 is on the right, and the targets that have become native, and so leave, are boxed.

    Args:
        solution: What to draw.
        columns: How many moves stand side by side.

    Returns:
        A new figure.

    Raises:
        ValueError: If the picture would have more than 5,000 Paulis.
    """
    problem, panels = solution.problem, len(solution.moves) + 1
    if (entries := panels * problem._paulis.size) > _MOST_ENTRIES:
        raise ValueError(f"the picture would have up to {entries:,} Paulis; the limit is {_MOST_ENTRIES:,}")
    if columns < 1:
        raise ValueError(f"columns must be positive, got {columns}")
    leaves = np.zeros(len(problem.targets), int)
    for step, row, _ in solution._emissions:
        leaves[row] = step
    heights = [int((leaves >= step).sum()) for step in range(0, panels, columns)]
    columns = min(columns, panels)
    size = (columns * (0.22 * problem.num_qubits + 0.3), sum(0.22 * height + 0.4 for height in heights))
    figure, grid = pyplot.subplots(
        len(heights), columns, figsize=size, squeeze=False, height_ratios=heights, layout="constrained"
    )
    tableau, moves = Tableau(problem._paulis), problem._pack(solution.moves)
    titles = ["start", *(f"{name} {','.join(map(str, qubits))}" for name, qubits in solution.moves)]
    for step, axes in enumerate(grid.flat):
        axes.set_axis_off()
        if step < panels:
            _draw_table(axes, tableau.paulis()[leaves >= step, ::-1], leaves[leaves >= step] == step)
            axes.set_ylim(heights[step // columns] - 0.5, -0.5)
            axes.set_title(titles[step], fontsize=10)
            tableau.apply_in_place(moves[step : step + 1], problem._tables)
    return figure


def _draw_table(axes: Axes, codes: np.ndarray, leaving: np.ndarray) -> None:
    axes.imshow(codes, cmap=_PAULI_COLOURS, vmin=0, vmax=3, aspect="auto")
    for (row, column), code in np.ndenumerate(codes):
        axes.text(column, row, PAULI_NAMES[code], ha="center", va="center", fontsize=9, alpha=1 if code else 0.3)
    for row in np.flatnonzero(leaving).tolist():
        axes.add_patch(Rectangle((-0.5, row - 0.5), codes.shape[1], 1, fill=False, lw=2, clip_on=False))


def plot_learning(histories: Mapping[str, Sequence[EpisodeRecord]], window: int = 50) -> Figure:
    """Draw how the length of episodes falls during training.

    Args:
        histories: For each curve's name, the ``history`` of a :class:`~qiskit_gsc.training.TrainingResult`.
        window: How many episodes each point is the mean of.

    Returns:
        A new figure.

    Raises:
        ValueError: If a history is shorter than the window.
    """
    figure, axes = pyplot.subplots(figsize=(6, 3.4), layout="constrained")
    for name, history in histories.items():
        if not 0 < window <= len(history):
            raise ValueError(f"window must be from 1 to the {len(history)} episodes of {name!r}, got {window}")
        means = np.convolve([record.moves for record in history], np.ones(window) / window, "valid")
        axes.plot([record.step for record in history[window - 1 :]], means, label=name)
    axes.set(xlabel="moves made in training", ylabel=f"moves in an episode, mean of {window}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    return figure


def plot_comparison(costs: Mapping[str, Mapping[str, float]], reference: str = "gsc", unit: str = "CX count") -> Figure:
    """Draw each compiler's cost on each case, as a multiple of a reference compiler's.

    Args:
        costs: By case, and then by compiler. A compiler may be missing from a case.
        reference: The compiler that every case has.
        unit: What the costs measure, for the label of the axis.

    Returns:
        A new figure.

    Raises:
        ValueError: If a case has no positive cost for the reference.
    """
    if missing := [case for case, row in costs.items() if not row.get(reference)]:
        raise ValueError(f"the case {missing[0]!r} has no positive cost for {reference!r}")
    figure, axes = pyplot.subplots(figsize=(7.5, 1.3 + 0.3 * len(costs)), layout="constrained")
    axes.axvline(1, color="black", lw=1.5, label=reference)
    others = dict.fromkeys(name for row in costs.values() for name in row if name != reference)
    for index, name in enumerate(others):
        ratios = [row.get(name, np.nan) / row[reference] for row in costs.values()]
        axes.plot(ratios, np.arange(len(costs)), "osD^vP"[index % 6], alpha=0.8, label=name)
    axes.set(xscale="log", xlabel=f"{unit}, as a multiple of {reference}'s", ylim=(len(costs) - 0.5, -0.5))
    axes.set_yticks(range(len(costs)), list(costs))
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 1.5, 2, 3, 5, 7)), major_formatter=FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=len(others) + 1, frameon=False, columnspacing=1, handletextpad=0.3)
    return figure
