"""A trained policy, and its file.

A file is an ``.npz`` archive of three plain arrays: ``header`` (UTF-8 JSON), ``widths`` and
``parameters``. What a network reads and writes is a part of the format: :mod:`.features` of format 1,
and :mod:`.tables` of format 2.
"""

import json
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core import Task
from ...search.features import FEATURES
from ...search.ranking import Ranking
from ...search.tables import CHOICES, SURVEY, widest_ranking

# Each encoding is written in the oldest format that has it.
_FORMATS = {"pooled": 1, "paper": 1, "tables": 2}
_NEWEST_FORMAT = max(_FORMATS.values())
_ENDS = {"pooled": (FEATURES, 1), "tables": (SURVEY, CHOICES)}
_MOST_BYTES = 200_000_000
# What a file holds of the ranking that its network corrects, with the range of each setting.
_STORED_SETTINGS = {
    "bonus": (0.01, 16.0),
    "power": (-4.0, 1.0),
    "decay": (0.0, 1.0),
    "frame": (0.0, 4.0),
    "frame_at_end": (0.0, 4.0),
    "ramp": (0.01, 100.0),
    "edges": (1, 64),
    "reach": (0, 8),
    "tidy_edges": (0, 64),
    "patience": (0, 64),
}
RANKING_KINDS = {"paper": ["listed"], "hardware": ["all-to-all", "chip"]}


@dataclass(frozen=True, eq=False, repr=False)
class Policy:
    """A trained network, as plain arrays. Use it as ``solver=DDQN(policy)``; that needs no torch.

    Get one from :meth:`load` or from :func:`~qiskit_gsc.training.train`.

    Attributes:
        move_set: ``"paper"`` if it is for :func:`solve`, or ``"hardware"`` if it is for circuits.
        encoding: ``"tables"`` or ``"pooled"``, which fit tasks of any size; or ``"paper"``, which fits only those with
            the numbers of targets, qubits and moves that it was trained on.
        training: The settings that it was trained with.
    """

    move_set: str
    encoding: str
    _widths: np.ndarray
    _parameters: np.ndarray
    _rankings: Mapping[str, Ranking]
    training: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        widths, parameters = self._widths, self._parameters
        kinds = {"hardware": []} if self.encoding == "tables" else RANKING_KINDS
        if self.encoding not in _FORMATS or sorted(self._rankings) != kinds.get(self.move_set):
            raise ValueError(f"it has the unknown move set {self.move_set!r} or encoding {self.encoding!r}")
        if (
            widths.dtype != np.int64
            or widths.ndim != 1
            or len(widths) < 2
            or not 0 < widths.min() <= widths.max() < 1e6
        ):
            raise ValueError("its layer widths are not a list of positive integers")
        if (ends := _ENDS.get(self.encoding)) and (widths[0], widths[-1]) != ends:
            raise ValueError(f"its network does not take {ends[0]} inputs to {ends[1]}")
        if parameters.dtype != np.float32 or parameters.shape != ((widths[:-1] + 1) @ widths[1:],):
            raise ValueError("its parameters do not fit its layer widths")
        if not np.isfinite(parameters).all():
            raise ValueError("its parameters are not all finite")

    def __repr__(self) -> str:
        return f"<Policy for {self.move_set} moves, {self.encoding} encoding, layers {self._widths.tolist()}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the policy to a file, which every later release can read.

        Args:
            path: The file's name, to which no suffix is added.
        """
        rankings = {kind: {name: getattr(r, name) for name in _STORED_SETTINGS} for kind, r in self._rankings.items()}
        header = {"format": _FORMATS[self.encoding], "move_set": self.move_set, "encoding": self.encoding}
        text = json.dumps(header | {"rankings": rankings, "training": dict(self.training)}).encode()
        with open(path, "wb") as file:
            np.savez_compressed(
                file, header=np.frombuffer(text, np.uint8), widths=self._widths, parameters=self._parameters
            )

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Policy":
        """Read a policy file. Nothing in it is ever unpickled.

        Args:
            path: The file.

        Returns:
            The policy.

        Raises:
            ValueError: If the file is damaged, is no policy, or is of a newer format.
        """
        with open(path, "rb") as file:
            try:
                with zipfile.ZipFile(file) as archive:
                    if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                        raise ValueError(f"it unpacks to more than {_MOST_BYTES:,} bytes")
                    header = json.loads(_read_array(archive, "header").tobytes())
                    if (version := header["format"]) <= _NEWEST_FORMAT:
                        if version != _FORMATS.get(header["encoding"]):
                            raise ValueError(f"format {version} has no encoding {header['encoding']!r}")
                        rankings = {kind: _read_ranking(values) for kind, values in header["rankings"].items()}
                        arrays = _read_array(archive, "widths"), _read_array(archive, "parameters")
                        return Policy(header["move_set"], header["encoding"], *arrays, rankings, header["training"])
            except Exception as reason:  # zipfile, zlib, numpy and json each have errors of their own
                raise ValueError(f"{os.fspath(path)} is damaged or is not a policy file: {reason}") from reason
        raise ValueError(
            f"{os.fspath(path)} has policy format {version}, which is newer than this release's "
            f"{_NEWEST_FORMAT}: upgrade qiskit-gsc"
        )

    def _ranking_for(self, task: Task) -> Ranking:
        """The ranking that the network was trained to correct, or to overwrite."""
        if (wanted := "paper" if task.kind == "listed" else "hardware") != self.move_set:
            raise ValueError(f"this policy is for the {self.move_set} move set, but the task has the {wanted} one")
        return widest_ranking(task) if self.encoding == "tables" else self._rankings[task.kind].for_depth(task)

    def _forward(self, inputs: np.ndarray) -> np.ndarray:
        offset = 0
        for layer, (before, after) in enumerate(zip(self._widths, self._widths[1:])):
            block = self._parameters[offset : offset + (before + 1) * after].reshape(-1, after)
            inputs, offset = block[0] + (np.maximum(inputs, 0) if layer else inputs) @ block[1:], offset + block.size
        return inputs


def _read_array(archive: zipfile.ZipFile, name: str) -> np.ndarray:
    with archive.open(f"{name}.npy") as member:
        return np.asarray(np.lib.format.read_array(member, allow_pickle=False))


def _read_ranking(values: dict[str, Any]) -> Ranking:
    for name, (lowest, highest) in _STORED_SETTINGS.items():
        if not isinstance(values[name], int | type(lowest)) or not lowest <= values[name] <= highest:
            raise ValueError(f"its ranking has {name} = {values[name]!r}")
    return Ranking(**{name: values[name] for name in _STORED_SETTINGS})
