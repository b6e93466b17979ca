"""Describe the public API as plain data. ``python tests/interface.py`` prints the record of a release."""

import inspect
import json
from importlib import import_module

MODULES = ("qiskit_gsc", "qiskit_gsc.plot", "qiskit_gsc.training")


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def describe():
    """By dotted name: the parameters of whatever is called, and ``None`` for the rest."""
    record = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            if inspect.isclass(value) and inspect.isfunction(type(value).__call__):
                # The metaclass of a transpiler pass hides its signature.
                record[f"{path}.__init__"] = parameters(value.__init__)
            record[path] = parameters(value) if callable(value) and not is_error else None
            for base in value.__mro__ if inspect.isclass(value) else ():
                if not base.__module__.startswith("qiskit_gsc"):
                    record |= {f"{path} is a {base.__name__}": None} if base in value.__bases__ else {}
                    continue
                for member in {**vars(base), **inspect.get_annotations(base)}:
                    if not member.startswith("_"):
                        method = getattr(value, member, None)
                        record[f"{path}.{member}"] = parameters(method) if inspect.isfunction(method) else None
    return record


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(describe().items())) + "\n}")
