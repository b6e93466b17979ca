"""Marks that keep the README's test command short."""

import pytest


def quick_first(values, count=1):
    """The values of a costly test's parameter, of which all but the first few run only with ``-m slow``."""
    values = list(values)
    return [*values[:count], *(pytest.param(value, marks=pytest.mark.slow) for value in values[count:])]
