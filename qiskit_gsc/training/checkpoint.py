"""Checkpoint files: tensors and plain values, from which a run goes on exactly as it would have."""

import os
from pathlib import Path
from typing import Any

import torch

# Format 2 is that of the "tables" encoding. The others are still written in format 1.
_FORMATS = 1, 2


def write_checkpoint(path: Path, identity: dict[str, Any], state: dict[str, Any]) -> None:
    """Replace a checkpoint file at once, so that an interruption leaves the old one whole.

    Args:
        path: The file.
        identity: The settings that a run must have to resume from it.
        state: The state of the run.
    """
    partial = path.with_name(f"{path.name}.partial")
    version = _FORMATS[identity["encoding"] == "tables"]
    torch.save({"format": version, "identity": identity, "state": state}, partial)
    os.replace(partial, path)


def read_checkpoint(path: Path, identity: dict[str, Any]) -> dict[str, Any]:
    """Return the state in a checkpoint file.

    Raises:
        ValueError: If the file is damaged, is of a newer format, or is from a run whose ``identity`` differs.
    """
    try:
        saved = torch.load(path, weights_only=True)
        version, theirs, state = saved["format"], dict(saved["identity"]), dict(saved["state"])
    except Exception as reason:  # torch has no one error for a file that it cannot read
        raise ValueError(f"{path} is damaged or is not a checkpoint: {reason}") from reason
    if version not in _FORMATS:
        raise ValueError(f"{path} has checkpoint format {version}, which is newer than this release's: upgrade")
    for name, value in identity.items():
        if theirs.get(name) != value:
            raise ValueError(f"{path} is from a run whose {name} is {theirs.get(name)!r}, not {value!r}")
    return state
