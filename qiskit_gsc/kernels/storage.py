"""Store machine code so that a full, unwritable or damaged cache costs only the time to compile again.

numba's own files raise in each of those cases, and damaged machine code can end the process. Its index of the files of
a function is also shared by all processes that write to it. So each compiled kernel gets one file, with a checksum.
"""

import hashlib
import logging
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_HOW_TO_MEND = "NUMBA_CACHE_DIR chooses another folder."
_logged: list[str] = []


def log_trouble(what: str) -> None:
    """Warn of a fault of the cache, unless this process has warned of one already."""
    if not _logged:
        _logged.append(what)
        logging.getLogger("qiskit_gsc").warning("gsc %s. That costs only time. %s", what, _HOW_TO_MEND)


class NotCachedError(Exception):
    """A kernel was only to be loaded, and has no sound file. The ``path`` is where that would be, if anywhere."""

    def __init__(self, path: Path | None) -> None:
        super().__init__(path)
        self.path = path


class KernelFiles:
    """The cached machine code of one kernel, with the two methods by which numba uses its own ``IndexDataCacheFile``.

    Args:
        folder: Where the files are.
        name: What their names begin with. It must change with the kernel's source.
        only_loads: Whether to raise :class:`NotCachedError` for a file that is missing or damaged.
    """

    def __init__(self, folder: Path, name: str, only_loads: bool) -> None:
        self._folder, self._name, self._only_loads = folder, name, only_loads

    def load(self, key: object) -> Any:
        """Return what was saved for some types of argument and a processor, or ``None`` if it is missing or damaged."""
        try:
            contents = (path := self._path(key)).read_bytes()
            checksum, data = contents[:_CHECKSUM_BYTES], contents[_CHECKSUM_BYTES:]
            if hashlib.sha256(data).digest() == checksum:
                return pickle.loads(data)
            log_trouble(f"compiles again the kernels whose files in {path.parent} are damaged")
        except FileNotFoundError:
            pass
        except OSError as reason:
            log_trouble(f"compiles again the kernels that it cannot read from {self._folder} ({reason.strerror})")
        if self._only_loads:
            raise NotCachedError(self._path(key))
        return None

    def save(self, key: object, compiled: object) -> None:
        """Write a file if that is possible. Another process sees either all of it or none."""
        data, draft = dumps(compiled), self._folder / f"{uuid.uuid4().hex}.tmp"
        try:
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(self._path(key))
        except OSError as reason:
            log_trouble(f"cannot cache its kernels in {self._folder} ({reason.strerror}), so each run compiles them")
            with suppress(OSError):
                draft.unlink()

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr((key, numba.__version__, sys.implementation.cache_tag)).encode()).hexdigest()
        return self._folder / f"{self._name}.{digest[:16]}.nbc"
