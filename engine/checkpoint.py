"""Checkpoints: arrays and counters in one `.npz` file, with no pickle."""

import json
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from popsearch.problems.errors import in_file
from popsearch.problems.files.atomic import replacing

FORMAT = 1
FILE_NAME = "checkpoint.npz"
DEFAULT_INTERVAL = 30.0
# Where writing is slow, it waits this many times as long as it took, which keeps its share near 1%.
PAUSE_FACTOR = 100


@dataclass
class Snapshot:
    run: dict[str, Any]  # which run this is, and its finished stages
    search: dict[str, Any]  # the counters and settings of the stage under way
    arrays: dict[str, NDArray[Any]]


def load(folder: Path) -> Snapshot:
    path = folder / FILE_NAME if folder.name != FILE_NAME else folder
    if not path.is_file():
        raise in_file(folder, None, f"there is no {FILE_NAME} to resume from")
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(arrays.pop("header").tobytes())
        version = header["format"]
        if version == FORMAT:
            return Snapshot(header["run"], header["search"], arrays)
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise in_file(path, None, f"the checkpoint is damaged ({error})") from None
    raise in_file(path, None, f"the checkpoint has format {version}, which needs a newer popsearch")


class Checkpoints:
    """Writes a run's checkpoint, at intervals."""

    def __init__(self, folder: Path, interval: float | None, run: dict[str, Any]) -> None:
        self.run = dict(run)
        self._path, self._interval = folder / FILE_NAME, interval
        self._next = 0.0
        self._stage: tuple[dict[str, Any], dict[str, Any]] = {}, {}

    def begin_stage(self, ledger: dict[str, Any], resumed: Snapshot | None) -> None:
        self.run["ledger"] = ledger
        self._stage = (resumed.search, resumed.arrays) if resumed else ({}, {})

    def due(self) -> bool:
        return time.perf_counter() >= self._next

    def write(self, run: dict[str, Any], search: dict[str, Any], arrays: dict[str, Any]) -> None:
        began, self._stage = time.perf_counter(), (search, arrays)
        header = json.dumps({"format": FORMAT, "run": self.run | run, "search": search})
        with replacing(self._path, durable=True) as file:
            np.savez(file, header=np.frombuffer(header.encode(), np.uint8), **arrays)
        ended = time.perf_counter()
        pause = max(DEFAULT_INTERVAL, PAUSE_FACTOR * (ended - began))
        self._next = ended + (pause if self._interval is None else self._interval)

    def amend(self, run: dict[str, Any]) -> None:
        """Writes the stage's last state again, with news of the run."""
        self.write(run, *self._stage)
