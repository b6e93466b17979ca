"""Check that a change to the code changes no result.

This makes seeded calls over every entry point, option and kind of input, and saves a hash of each call's circuit,
report and log. Record them before a refactoring, and compare afterwards on the same machine:

python benchmarks/fingerprints.py record FILE
python benchmarks/fingerprints.py compare FILE

Where Qiskit chooses the layout, it places qubits that have no two-qubit gate differently from run to run. So recording
adds to a file, and a call has changed only if it matches none of its records. Record such calls again, with --seeds.
"""

import argparse
import hashlib
import json
import logging
import multiprocessing
import os
import sys
import warnings
import zlib
from logging.handlers import BufferingHandler
from pathlib import Path

import numpy as np
from drawn_calls import draw_call
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression


def plain(value):
    """Any part of a result as JSON data. Parameters get values that depend on their names alone."""
    if isinstance(value, ParameterExpression):
        values = {parameter: zlib.crc32(parameter.name.encode()) % 997 / 997 for parameter in value.parameters}
        return [sorted(map(str, values)), plain(float(value.bind(values)))]
    if isinstance(value, QuantumCircuit):
        indices = {bit: index for bits in (value.qubits, value.clbits) for index, bit in enumerate(bits)}
        gates = [[g.name, [indices[bit] for bit in (*g.qubits, *g.clbits)], plain(g.params)] for g in value.data]
        layout = value.layout and [value.layout.initial_index_layout(True), value.layout.final_index_layout()]
        return [value.num_qubits, plain(value.global_phase), gates, layout]
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    return value if isinstance(value, int | str | None) else type(value).__name__


def outcome(seed):
    """The description of one call, and its circuit, report and log as plain data."""
    warnings.simplefilter("ignore")
    logger = logging.getLogger("qiskit_gsc")
    logger.setLevel(logging.INFO)
    logger.handlers, logger.propagate = [handler := BufferingHandler(10**6)], False
    description, call = draw_call(np.random.default_rng(seed))
    try:
        circuit, report = call()
    except Exception as error:
        circuit, report = type(error).__name__, str(error)
    log = sorted(f"{record.levelname} {record.getMessage()}" for record in handler.buffer)
    return description, {"circuit": plain(circuit), "report": plain(report), "log": log}


def fingerprint(seed):
    description, parts = outcome(seed)
    hashes = {name: hashlib.sha256(json.dumps(part).encode()).hexdigest()[:12] for name, part in parts.items()}
    return {"seed": seed, "call": description} | hashes


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("action", choices=["record", "compare", "show"], help="show prints the calls of some seeds")
    parser.add_argument("file", type=Path, nargs="?")
    parser.add_argument("--calls", type=int, default=1500)
    parser.add_argument("--seeds", type=int, nargs="+", help="in place of the first so many")
    arguments = parser.parse_args()
    seeds = arguments.seeds or range(arguments.calls)
    if arguments.action == "show":
        print(*(json.dumps(outcome(seed), indent=1) for seed in seeds), sep="\n")
        sys.exit()
    os.environ["RAYON_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool() as pool:
        found = pool.map(fingerprint, seeds, chunksize=4)
    recorded = json.loads(arguments.file.read_text()) if arguments.file.exists() else []
    if arguments.action == "record":
        arguments.file.write_text(json.dumps(recorded + found, indent=0))
        sys.exit()
    known = {(entry["seed"], *item) for entry in recorded for item in entry.items()}
    changed = [(entry, [key for key in entry if (entry["seed"], key, entry[key]) not in known]) for entry in found]
    changed = [f"seed {entry['seed']}, {entry['call']}: {', '.join(keys)}" for entry, keys in changed if keys]
    print(*changed, f"{len(changed)} of {len(found)} calls have changed", sep="\n")
    sys.exit(bool(changed))
