"""Measure the manual's tables again, and write them in place.

    python benchmarks/measure.py --hamiltonians FOLDER      every table, in about two hours
    python benchmarks/measure.py programs speed.start_up    those of one module, and one other
    python benchmarks/measure.py --list                     the tables and their pages

A page marks a table with the function in benchmarks/tables that measures it. All between the two marks is replaced:

    <!-- measured by speed.start_up -->
    <!-- end of measurement -->
"""

import argparse
import logging
import multiprocessing
import re
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path

from tables.harness import DOCS, MissingInputError

_MARKED = re.compile(r"(<!-- measured by ([\w.]+) -->\n).*?(<!-- end of measurement -->)", re.DOTALL)


def marked_tables(folder=DOCS):
    """The page of each table, by the table's name."""
    pages = sorted(folder.rglob("*.md"))
    return {found[2]: page for page in pages for found in _MARKED.finditer(page.read_text(encoding="utf-8"))}


def measurement(name):
    """The function that a table is named after."""
    module, function = name.split(".")
    return getattr(import_module(f"tables.{module}"), function)


def _measure(name, arguments):
    logging.getLogger("qiskit_gsc").setLevel(logging.ERROR)
    warnings.simplefilter("ignore")
    return measurement(name)(arguments)


def write_table(page, name, text):
    """Put a text between the marks of one table, and leave the rest of its page as it is."""

    def replaced(found):
        return f"{found[1]}\n{text.strip()}\n\n{found[3]}" if found[2] == name else found[0]

    page.write_text(_MARKED.sub(replaced, page.read_text(encoding="utf-8")), encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help="tables, or modules of them; by default all")
    parser.add_argument("--list", action="store_true", help="name the tables, and measure nothing")
    parser.add_argument("--dry-run", action="store_true", help="print the tables, and change no page")
    parser.add_argument("--hamiltonians", type=Path, help="the folder that docs/benchmarks/method.md describes")
    parser.add_argument("--first-seed", type=int, default=2000, help="of the models on which max_error is checked")
    parser.add_argument("--compare-on", type=Path, help="Hamiltonians for the comparison; implies --dry-run")
    arguments, pages = parser.parse_args(), marked_tables()
    arguments.dry_run |= arguments.compare_on is not None
    if unknown := set(arguments.names) - {*pages, *(name.split(".")[0] for name in pages)}:
        parser.error(f"there is no table called {unknown.pop()!r}; --list names them")
    skipped = []
    for name, page in pages.items():
        if arguments.names and {name, name.split(".")[0]}.isdisjoint(arguments.names):
            continue
        print(f"{name}, in {page.relative_to(DOCS.parent)}", flush=True)
        if arguments.list:
            continue
        try:
            # A new process for each table, so that none inherits the memory or the caches of another.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                print(text := process.submit(_measure, name, arguments).result(), flush=True)
        except MissingInputError as reason:
            skipped.append(f"{name} is not measured: {reason}")
            continue
        if not arguments.dry_run:
            write_table(page, name, text)
    sys.exit("\n".join(skipped) or None)


if __name__ == "__main__":
    main()
