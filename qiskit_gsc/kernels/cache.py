"""Key the cache of machine code on all kernel sources.

numba looks only at a kernel's own file, and not at the subroutines and constants that it takes from
others. So each cache file is named for a digest of them all.
"""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_MARK = "_gsc_"
_DEFINES_KERNELS = re.compile(rb"^@(kernel|subroutine)\b", re.MULTILINE)
_RELATIVE_IMPORT = re.compile(rb"^ *from (\.+)([\w.]+) import", re.MULTILINE)


def kernel_sources() -> dict[Path, bytes]:
    """Return the text of this folder, of the modules that define kernels or subroutines, and of their imports."""
    texts = {path: path.read_bytes() for path in _PACKAGE.rglob("[!.]*.py")}
    waiting = [path for path in texts if path.parent == Path(__file__).parent or _DEFINES_KERNELS.search(texts[path])]
    sources = {}
    while waiting:
        if (path := waiting.pop()) in texts and path not in sources:
            sources[path] = texts[path]
            for dots, name in _RELATIVE_IMPORT.findall(texts[path]):
                imported = path.parents[len(dots) - 1].joinpath(*name.decode().split("."))
                waiting += [imported.with_suffix(".py"), imported / "__init__.py"]
    return sources


# Read on import, since by the first call an upgrade may have replaced the files.
_STAMP = _MARK + hashlib.sha256(b"\0".join(text for _, text in sorted(kernel_sources().items()))).hexdigest()[:12]


def cache_name(name: str, mode: str) -> str:
    """Return what to call a function that is compiled in some mode, since numba names its files after it."""
    return f"{name}{_STAMP}_{mode}"


@cache
def remove_stale(folder: str) -> None:
    """Delete the machine code in a folder that was compiled from other sources than the present ones."""
    for path in Path(folder).glob(f"*{_MARK}*.nb[ic]"):
        if _STAMP not in path.name:
            with suppress(OSError):  # another process has, or the file is not ours to delete
                path.unlink()
