import pytest

from qiskit_gsc import GSCProblem, Solution
from qiskit_gsc.plot import plot_comparison, plot_learning, plot_solution
from qiskit_gsc.training import EpisodeRecord


def test_a_solution_is_drawn_as_its_shrinking_table():
    solution = Solution(GSCProblem(["XZ", "IY"]), [("h", (1,)), ("s", (0,)), ("h", (0,))])
    panels = plot_solution(solution).axes
    assert [panel.get_title() for panel in panels] == ["start", "h 1", "s 0", "h 0"]
    assert ["".join(text.get_text() for text in panel.texts) for panel in panels] == ["XZIY", "ZZIY", "IX", "IZ"]
    assert [len(panel.patches) for panel in panels] == [0, 1, 0, 1]


def test_a_learning_curve_is_a_running_mean():
    history = [EpisodeRecord(step, moves, True, 0.1) for step, moves in [(9, 9), (14, 5), (17, 3)]]
    assert plot_learning({"run": history}, window=2).axes[0].lines[0].get_xydata().tolist() == [[14, 7], [17, 4]]
    with pytest.raises(ValueError, match="window must be from 1 to the 3 episodes"):
        plot_learning({"run": history})


def test_a_comparison_is_relative_to_the_reference():
    figure = plot_comparison({"a": {"gsc": 10, "peer": 25}, "b": {"gsc": 4, "peer": 6}})
    assert figure.axes[0].lines[1].get_xdata().tolist() == [2.5, 1.5]
    with pytest.raises(ValueError, match="no positive cost for 'gsc'"):
        plot_comparison({"a": {"peer": 1}})
