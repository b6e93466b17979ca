"""Run gsc and the peers side by side, and write the table and the plot that the docs show.

python benchmarks/compare.py                     generated models, written into docs/
python benchmarks/compare.py FOLDER --out DIR    JSON files with "paulis" and "coeffs"
"""

import argparse
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean

from models import DEVICES, device, standard_models
from peers import installed_peers
from qiskit import transpile
from tables import DENSE, SETTINGS, evolution, markdown_table, read_folder, timed, two_qubit_cost, with_gsc

from qiskit_gsc.plot import plot_comparison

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


def report(results, peers):
    compilers = [*peers, "gsc"]
    counts = [[*case, *(row[compiler][0] for compiler in compilers)] for case, row in results.items()]
    return (
        "# Comparison with other compilers\n\n"
        "Written by `python benchmarks/compare.py`; [Benchmarks](benchmarks.md) gives the method.\n\n"
        "![CX counts on a heavy-hex chip](comparison.png)\n\n"
        "## Summary\n\nGeometric means. CX count and depth are ratios to the best peer on each case, and time is a "
        f"ratio to Qiskit's.\n\n{summary(results, peers)}\n"
        f"## CX counts\n\n{markdown_table(['Hamiltonian', 'device', *compilers], counts)}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--out", type=Path, help="by default docs/, or for a folder, the current directory")
    args = parser.parse_args()
    out = args.out or (Path() if args.folder else Path(__file__).parents[1] / "docs")
    operators, peers = read_folder(args.folder) if args.folder else standard_models(), installed_peers()
    measure({name: operator[:20] for name, operator in list(operators.items())[:: len(operators) - 1 or 1]}, peers)
    results = measure(operators, peers)
    out.mkdir(parents=True, exist_ok=True)
    (out / "comparison.md").write_text(report(results, peers))
    on_chip = {name: {c: results[name, "heavyhex"][c][0] for c in [*peers, "gsc"]} for name in operators}
    plot_comparison(on_chip, unit="CX count on a heavy-hex chip").savefig(out / "comparison.png", dpi=110)
    print(summary(results, peers))
