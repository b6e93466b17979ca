"""Share one ``max_error`` among the evolutions of a circuit. Their errors add, at worst."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np
from qiskit.circuit.library import PauliEvolutionGate

from ...formulas import (
    ErrorShare,
    UnsupportedError,
    checked_time,
    operators_of,
    read_evolution,
    terms_of_operators,
    to_formula,
)


class ErrorShares:
    """Shares an error among gates, so that the shares of all their runs add up to it. Equal gates get equal shares.

    Args:
        gates: Each gate, and the most times that it runs.
        whole: The error to share.
        for_dropping: Whether gates whose terms commute get shares, to drop terms with, if no other gate needs one.

    Attributes:
        is_needed: Whether any gate cannot do without an error.

    Raises:
        ValueError: If such a gate may run any number of times.
    """

    def __init__(self, gates: Iterable[tuple[PauliEvolutionGate, float]], whole: ErrorShare, for_dropping: bool = True):
        self._whole, totals, counts = whole, defaultdict[object, float](float), Counter[object]()
        self._claims: dict[object, tuple[float, bool]] = {}
        for gate, runs in gates:
            if (key := _key(gate)) not in self._claims:
                self._claims[key] = _claim(gate)
            totals[key] += runs
            counts[key] += 1
        self._mean_runs = {key: total / counts[key] for key, total in totals.items()}
        needy = [key for key, (_, needs) in self._claims.items() if needs and totals[key]]
        if any(totals[key] == math.inf for key in needy):
            raise ValueError(
                "max_error cannot be shared with an evolution in a while loop, which may run any number of times"
            )
        self.is_needed = bool(needy)
        self._served = set(needy or [key for key, total in totals.items() if for_dropping and 0 < total < math.inf])
        self._total = math.fsum(self._claims[key][0] * totals[key] for key in self._served)

    def of(self, gate: PauliEvolutionGate) -> tuple[ErrorShare, float]:
        """Return a gate's share for each run; and how often it runs, on average over the gates that are equal to it."""
        weight, needs = self._claims.get(key := _key(gate)) or _claim(gate)
        fraction = weight / self._total if key in self._served and self._total else float(needs)
        return self._whole._replace(fraction=self._whole.fraction * fraction), self._mean_runs.get(key, 1.0)


def _key(gate: PauliEvolutionGate) -> object:
    paulis, coefficients = terms_of_operators(operators_of(gate))
    time = checked_time(gate.time)
    how = type(gate.synthesis), *(getattr(gate.synthesis, name, 0) for name in ("insert_barriers", "atomic_evolution"))
    return paulis.shape, paulis.tobytes(), *coefficients, abs(time) if isinstance(time, float) else None, how


def _claim(gate: PauliEvolutionGate) -> tuple[float, bool]:
    """A gate's weight, and whether it cannot do without an error.

    At second order, the fewest gates in all come from shares that grow with the angles, and with a sweep's gates to the
    power 2/3.
    """
    try:
        terms = to_formula(read_evolution(gate, True, once=True)).terms
    except UnsupportedError:
        return 0.0, False
    return int(np.count_nonzero(terms.paulis)) ** (2 / 3) * math.hypot(*terms.angles), not terms.commutes
