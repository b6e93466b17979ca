"""Hypothesis strategies."""

from itertools import combinations

from hypothesis import strategies as st
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap

SOLVERS = ("auto", "beam", "ddqn", "mcts", "sa", "naive")
# The default effort comes first, since Hypothesis draws the first most often.
efforts = st.sampled_from([2, 0, 1, 2])
coefficients = st.sampled_from([-1.3, -0.7, -0.31, 0.0, 0.17, 0.31, 0.59, 1.1])
formulas = st.one_of(
    st.builds(LieTrotter, reps=st.integers(1, 4)),
    st.builds(SuzukiTrotter, order=st.sampled_from([2, 2, 4]), reps=st.integers(1, 2)),
)


@st.composite
def labels(draw, width, letters="IXYZ"):
    """Half of the time, all of weight 2 or less, since those take a path of their own."""
    most = draw(st.sampled_from([2, width]))
    sparse = st.dictionaries(st.integers(0, width - 1), st.sampled_from(letters), min_size=min(2, width), max_size=most)
    return [
        "".join(entry.get(q, "I") for q in range(width)) for entry in draw(st.lists(sparse, min_size=1, max_size=12))
    ]


@st.composite
def operators(draw, width=None):
    chosen = draw(labels(width or draw(st.integers(1, 5))))
    return SparsePauliOp(chosen, [draw(coefficients) for _ in chosen])


@st.composite
def connected_maps(draw, width, spare=2):
    """A random tree with some more edges, each in a random direction."""
    size = max(2, width + draw(st.integers(0, spare)))
    names = draw(st.permutations(range(size)))
    edges = {(draw(st.integers(max(0, site - 3), site - 1)), site) for site in range(1, size)}
    edges |= draw(st.sets(st.sampled_from(list(combinations(range(size), 2))), max_size=3))
    return CouplingMap([(names[a], names[b]) for a, b in sorted(edges)])


@st.composite
def options(draw):
    return {
        "solver": draw(st.sampled_from(("auto", "auto", *SOLVERS))),
        "effort": draw(efforts),
        "objective": draw(st.sampled_from(["auto", "count", "depth", "faults"])),
        "seed": draw(st.integers(0, 3)),
    }
