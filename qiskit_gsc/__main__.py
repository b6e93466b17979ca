"""The command ``python -m qiskit_gsc warm-up``."""

import argparse
import sys
import time

from .kernels.sharing import compile_all
from .solvers.workers import thread_count


def main() -> None:
    """Compile every kernel into the cache. The exit status is not 0 if any could not be stored there."""
    parser = argparse.ArgumentParser(prog="python -m qiskit_gsc")
    parser.add_argument("command", choices=["warm-up"], help="compile every kernel now, so that no later call has to")
    parser.parse_args()
    began = time.monotonic()
    if not compile_all(thread_count()):
        sys.exit("The kernels could not all be cached. NUMBA_CACHE_DIR chooses another folder.")
    print(f"All kernels are compiled and cached, after {time.monotonic() - began:.0f} s.")


if __name__ == "__main__":
    main()
