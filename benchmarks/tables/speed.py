"""How the time and memory of ``transpile`` grow with a lattice model. Prints Markdown.

python benchmarks/scaling.py [--effort N]
"""

import argparse
import multiprocessing
import resource
from itertools import combinations, product

import numpy as np
from models import device, spin_model
from tables import evolution, print_table, timed, with_gsc

SIZES = [(500, 1_000), (500, 10_000), (500, 50_000), (50, 1_000), (50, 10_000)]


def lattice(width, terms):
    """A square lattice with XX, YY and ZZ on its closest pairs; or every coupling, if pairs run out."""
    points = np.array(np.divmod(np.arange(width), round(width**0.5))).T
    pairs = sorted(combinations(range(width), 2), key=lambda pair: ((points[pair[0]] - points[pair[1]]) ** 2).sum())
    couplings = ["XX", "YY", "ZZ"] if 3 * len(pairs) >= terms else list(map("".join, product("XYZ", repeat=2)))
    return spin_model(pairs[: -(-terms // len(couplings))], width, couplings)[:terms]


def measure(width, terms, shape, effort):
    with_gsc(evolution(lattice(12, 90)), device(shape, 12), effort=effort)  # kernels load before the timing
    compiled, seconds = timed(with_gsc, evolution(lattice(width, terms)), device(shape, width), effort=effort)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return [f"{compiled.count_ops()['cx']:,}", f"{seconds:.2f}", megabytes]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--effort", type=int, default=0)
    effort, rows = parser.parse_args().effort, []
    # Each in a new process, so that its peak memory is its own.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for width, terms in SIZES:
            figures = [pool.apply(measure, (width, terms, shape, effort)) for shape in ("all", "grid")]
            rows.append([width, f"{terms:,}", *figures[0], *figures[1]])
    print_table(["qubits", "terms", "all-to-all CX", "s", "MB", "grid CX", "s", "MB"], rows)
