"""Optional dependencies."""

from importlib.util import find_spec


def require_extra(module: str, extra: str) -> None:
    """Raise an ``ImportError`` that names the extra of this package to install, unless a module can be imported."""
    try:
        found = find_spec(module) is not None
    except ImportError:
        found = False
    if not found:
        raise ImportError(
            f'this needs {module}, from the "{extra}" extra: pip install "qiskit-gsc[{extra}]", '
            f'or in a clone, pip install ".[{extra}]"'
        )
