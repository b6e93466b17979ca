"""The types of each kernel's arguments, so that it can be compiled before its first call.

``catalogue.txt`` has a line for each kernel and each set of types that it is called with, the slowest to compile first.
A line gives the kernel's job, its module and name, and its arguments as JSON. An argument is ``"int"``, ``"float"``, an
array's type and dimensions as in ``"int64 2"``, or a list of the name of a named tuple and its fields.
"""

import json
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_PACKAGE = __name__.partition(".")[0]


class Listed(NamedTuple):
    """One line of the catalogue: a kernel's ``job``, its ``name`` within the package, and its ``arguments``."""

    job: str
    name: str
    arguments: str

    def build(self, only_loads: bool) -> Any:
        """Return its machine code, which is compiled if it is not cached, unless it ``only_loads``."""
        return _named(self.name).build(tuple(map(_sample, json.loads(self.arguments))), only_loads)


def catalogue() -> list[Listed]:
    """Return all lines."""
    return [Listed(*line.split(" ", 2)) for line in Path(__file__).with_suffix(".txt").read_text().splitlines()]


def described(function: Callable[..., Any], args: tuple[Any, ...]) -> tuple[str, str]:
    """Return the name and the arguments that the catalogue has for a call of a kernel."""
    return _name_of(function), json.dumps(list(map(_description, args)))


def _name_of(defined: Any) -> str:
    return f"{defined.__module__.removeprefix(_PACKAGE + '.')}.{defined.__name__}"


def _named(name: str) -> Any:
    module, _, attribute = name.rpartition(".")
    return getattr(import_module(f"{_PACKAGE}.{module}"), attribute)


def _description(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.ndim}"
    if isinstance(value, tuple):
        return [_name_of(type(value)), *map(_description, value)]
    return "float" if isinstance(value, float) else "int"


def _sample(description: Any) -> Any:
    if isinstance(description, list):
        return _named(description[0])(*map(_sample, description[1:]))
    kind, _, dimensions = description.partition(" ")
    return np.zeros((0,) * int(dimensions), kind) if dimensions else {"int": 0, "float": 0.0}[kind]
