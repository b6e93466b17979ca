"""Our solvers on the paper's 30 instances, beside its figures."""

import time
from dataclasses import replace
from statistics import mean

from models import paper_labels

from qiskit_gsc import DDQN, MCTS, Annealing, Beam, GSCProblem, IndividualSolution, Solution, solve
from qiskit_gsc.training import PAPER_PRESET, Hyperparameters, train

from .harness import markdown_table

# From the paper's tables, as gate counts, for sets 0 to 4: its naive individual solution, and the best
# of its three DDQN agents.
PAPER = {
    (4, 8): ([56, 74, 72, 72, 86], [32, 36, 32, 36, 40]),
    (4, 12): ([84, 96, 112, 114, 118], [56, 46, 48, 52, 56]),
    (4, 16): ([120, 118, 146, 172, 158], [74, 52, 62, 66, 76]),
    (5, 8): ([94, 102, 114, 96, 114], [52, 50, 52, 54, 64]),
    (6, 8): ([120, 128, 160, 122, 138], [72, 72, 80, 72, 74]),
    (7, 8): ([148, 160, 184, 166, 166], [88, 90, 114, 94, 92]),
}
EQUAL_BUDGET = {"ddqn": [36, 40, 32, 38, 46], "mcts": [46, 50, 46, 44, 52], "sa": [54, 84, 80, 84, 88]}


def instances(qubits=4, terms=8):
    return [GSCProblem(paper_labels(qubits, terms, seed)) for seed in range(5)]


def spaced(counts):
    return " ".join(map(str, counts))


def all_instances(_):
    """The naive method, the shipped policy and the default solver, on each instance."""
    solve(instances()[0], solver="ddqn")  # kernels load before anything is timed
    columns = ["naive, paper", "naive, ours", "DDQN, paper", '`"ddqn"`', '`"auto"`, effort 3']
    rows, totals, seconds, above = [], [0] * 5, [], 0
    for shape, (naive, agents) in PAPER.items():
        problems, learned = instances(*shape), []
        for problem in problems:
            start = time.perf_counter()
            learned.append(solve(problem, solver="ddqn").gate_count)
            seconds.append(time.perf_counter() - start)
        auto = [solve(problem, effort=3).gate_count for problem in problems]
        counts = [naive, [IndividualSolution(problem).gate_count for problem in problems], agents, learned, auto]
        totals = [total + sum(column) for total, column in zip(totals, counts)]
        above += sum(ours > theirs for ours, theirs in zip(auto, agents))
        rows.append([*shape, *map(spaced, counts)])
    table = markdown_table(["qubits", "targets", *columns], [*rows, ["total", "", *totals]])
    return f'{table}\n`"auto"` has more gates than the paper on {above}. `"ddqn"` takes at most {max(seconds):.2f} s.'


def transfer(_):
    """Greedy rollouts on sets that no training has seen."""
    problems = [GSCProblem(paper_labels(4, 8, seed)) for seed in range(1000, 2000)]
    solvers = {"The shipped policy": DDQN(width=1), "The hand-written ranking": Beam(1)}
    rows = [
        [name, f"{mean(solve(each, solver=solver).gate_count for each in problems):.1f}"]
        for name, solver in solvers.items()
    ]
    return markdown_table(["one greedy rollout of", "mean gates"], rows)


def trained_from_scratch(problem, settings):
    result = train(problem, settings)
    return Solution(problem, result.best_moves), result


def equal_budgets(_):
    """Each solver with as many evaluations as the paper gives it."""
    settings = Hyperparameters(steps=300_000, environments=64, episode_length=100, discount=0.97)
    methods = [
        ("DDQN from scratch", "ddqn", 300_000, lambda problem: trained_from_scratch(problem, settings)[0]),
        ("MCTS", "mcts", 400_000, lambda problem: solve(problem, solver=MCTS(400_000))),
        ("annealing, naive start", "sa", 500_000, lambda problem: solve(problem, solver=Annealing(500_000, "naive"))),
        ("annealing, empty start", None, 500_000, lambda problem: solve(problem, solver=Annealing(500_000))),
    ]
    rows = []
    for name, key, evaluations, method in methods:
        solutions, theirs = list(map(method, instances())), EQUAL_BUDGET.get(key)
        ours, cancelled = [s.gate_count for s in solutions], sum(s.cancelled_count() for s in solutions)
        papers = [spaced(theirs), sum(theirs)] if theirs else ["", ""]
        rows.append([name, f"{evaluations:,}", *papers, spaced(ours), sum(ours), cancelled])
    return markdown_table(["method", "evaluations", "paper", "total", "ours", "total", "cancelled"], rows)


def preset(_):
    """The paper's own network and hyperparameters, on its first instance."""
    problem = instances()[0]
    best, result = trained_from_scratch(problem, replace(PAPER_PRESET, episodes=5000, episode_length=100))
    last = result.history[-200:]
    return (
        f"After {result.history[-1].step:,} evaluations, the best solution has {best.gate_count} gates. Of the last "
        f"200 episodes, {sum(r.solved for r in last)} are solved, with\n{2 * mean(r.moves for r in last):.1f} gates on "
        f"average. A greedy rollout takes {solve(problem, solver=DDQN(result.policy)).gate_count}."
    )
