"""One Trotter step by gsc and by other compilers, side by side."""

from collections import defaultdict
from statistics import geometric_mean

from models import DEVICES, device, standard_models
from qiskit import transpile

from qiskit_gsc.plot import plot_comparison

from .harness import DENSE, DOCS, SETTINGS, evolution, markdown_table, read_folder, timed, two_qubit_cost, with_gsc
from .peers import all_peers

VARIANTS = {
    "gsc": {},
    "gsc, effort 0": {"effort": 0},
    "gsc, auto": {"objective": "auto"},
    "gsc, depth": {"objective": "depth"},
}


def measure(operators, peers):
    """Count, depth and seconds, by Hamiltonian and device, and then by compiler."""
    results = defaultdict(dict)
    for name, operator in operators.items():
        steps = {peer: timed(synthesis, operator) for peer, synthesis in peers.items()}
        for shape in DEVICES:
            chip, row = device(shape, operator.num_qubits), results[name, shape]
            for peer, (step, synthesis_seconds) in steps.items():
                mapped, seconds = timed(transpile, step, coupling_map=chip, **SETTINGS)
                row[peer] = (*two_qubit_cost(mapped), synthesis_seconds + seconds)
            for variant, options in VARIANTS.items():
                compiled, seconds = timed(with_gsc, evolution(operator), chip, **options)
                row[variant] = (*two_qubit_cost(compiled), seconds)
    return results


def summary(results, peers):
    def mean_ratio(compiler, figure, cases):
        ratios = [
            max(row[compiler][figure], 1) / max(min(row[peer][figure] for peer in peers), 1)
            for row in map(results.get, cases)
        ]
        return f"{geometric_mean(ratios):.2f}" if ratios else ""

    families = {
        f"{'dense' if dense else 'sparse'}, {'chips' if chips else 'all-to-all'}": [
            (name, shape) for name, shape in results if (name.startswith(DENSE), shape != "all") == (dense, chips)
        ]
        for dense in (True, False)
        for chips in (True, False)
    }
    rows = []
    for compiler in [*peers, *VARIANTS]:
        slowdown = geometric_mean(row[compiler][2] / row["Qiskit"][2] for row in results.values())
        counts = [mean_ratio(compiler, 0, cases) for cases in families.values()]
        rows.append([compiler, *counts, mean_ratio(compiler, 1, results), f"{slowdown:.1f}"])
    return markdown_table(["compiler", *families, "depth", "time"], rows)


def other_compilers(arguments):
    """The summary and all counts, with a picture of those on heavy-hex."""
    operators, peers = read_folder(arguments.compare_on) if arguments.compare_on else standard_models(), all_peers()
    # Kernels and peers load before the timing, on the first operator and the last.
    measure({name: operator[:20] for name, operator in list(operators.items())[:: len(operators) - 1 or 1]}, peers)
    results, compilers = measure(operators, peers), [*peers, "gsc"]
    if not arguments.dry_run:
        on_chip = {name: {each: results[name, "heavyhex"][each][0] for each in compilers} for name in operators}
        picture = plot_comparison(on_chip, unit="CX count on a heavy-hex chip")
        picture.savefig(DOCS / "benchmarks" / "comparison.png", dpi=110)
    counts = [[*case, *(row[compiler][0] for compiler in compilers)] for case, row in results.items()]
    table = markdown_table(["Hamiltonian", "device", *compilers], counts)
    return f"{summary(results, peers)}\nThe CX count of each case:\n\n{table}"
