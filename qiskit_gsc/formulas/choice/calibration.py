"""Keep the quick estimates of one search in line with the careful ones."""

from ..errors.estimator import STATEVECTOR, Estimate, Estimator
from ..schedule import Schedule

# A sample that has missed the source of one formula's error says little of other formulas.
_MOST_GROWTH = 8


class CalibratedEstimates:
    """The estimates of one search for a formula. Each is made once.

    Args:
        estimator: That of the operator.

    Attributes:
        correction: What a careful estimate is expected to be, as a multiple of a quick one from patches.
        is_always_careful: Whether to make careful estimates only, which is slow.
    """

    def __init__(self, estimator: Estimator) -> None:
        self._estimator, self.correction, self.is_always_careful = estimator, 1.0, False
        self._quick: dict[object, Estimate] = {}
        self._careful: dict[object, Estimate] = {}

    def estimate(self, schedule: Schedule) -> Estimate:
        """Return a schedule's careful estimate if it has one, and otherwise its quick one, corrected."""
        if self.is_always_careful or schedule.key in self._careful:
            return self._careful_estimate(schedule)
        quick = self._quick_estimate(schedule)
        return quick if quick.method == STATEVECTOR else quick._replace(cautious=quick.cautious * self.correction)

    def check(self, schedule: Schedule) -> float:
        """Make a schedule's careful estimate, and return the correction that would have foreseen it."""
        quick = self._quick_estimate(schedule)
        if quick.method == STATEVECTOR:
            return self.correction
        cautious = self._careful_estimate(schedule).cautious
        ratio = cautious / quick.cautious if cautious and quick.cautious else self.correction
        return min(ratio, _MOST_GROWTH * self.correction)

    def _careful_estimate(self, schedule: Schedule) -> Estimate:
        if (key := schedule.key) not in self._careful:
            self._careful[key] = self._estimator.careful(schedule)
        return self._careful[key]

    def _quick_estimate(self, schedule: Schedule) -> Estimate:
        if (key := schedule.key) not in self._quick:
            self._quick[key] = self._estimator.quick(schedule)
        return self._quick[key]
