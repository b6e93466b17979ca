"""The values of an experiment's parameters at which ``max_error`` must hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression

from ..pubs import Experiment

#: Each value of the parameters is simulated, up to so many.
MOST_PARAMETER_VALUES = 256


def bindings_of(experiment: Experiment) -> list[dict[Parameter, float]]:
    """Return each distinct set of values of an experiment; or one empty set, if it has none.

    Raises:
        ValueError: If there are too many.
    """
    if (values := experiment.values) is None:
        return [{}]
    parameters = list(experiment.circuit.parameters)
    rows = np.unique(values.as_array(parameters).reshape(-1, len(parameters)), axis=0)
    if len(rows) > MOST_PARAMETER_VALUES:
        raise ValueError(f"it has {len(rows):,} sets of values; the limit under max_error is {MOST_PARAMETER_VALUES}")
    return [dict(zip(parameters, row)) for row in rows.tolist()] or [{}]


def bound_at(angle: Any, values: Mapping[Parameter, float]) -> Any:
    """Return an angle as a number at some values, or as it is if there are none."""
    if not isinstance(angle, ParameterExpression) or not values:
        return angle
    return float(angle.bind({parameter: values[parameter] for parameter in angle.parameters}))
