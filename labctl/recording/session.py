"""A session as read, whether from its HDF5 file, from its journal, or from a run in progress."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from labctl.errors import InputError
from labctl.events import Logged, Status
from labctl.kinds import Floats
from labctl.recording.rows import EVENLY_SPACED, FORMAT_VERSION, Levels, Rows, checksum
from labctl.recording.setup import Setup

_BLOCK_POINTS = 2**18  # 1 MB: stays in the processor's cache while it is checked and reduced


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is damaged: {cause}. Restore it from a backup; the file was not changed.")


def refuse_newer(path: Path, version: int) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has session format {version}, newer than this labctl reads ({FORMAT_VERSION}). "
            "Upgrade labctl."
        )


@dataclass(frozen=True)
class Session:
    path: Path
    """The file that holds it."""
    setup: Setup
    sweeps: Rows
    log: list[Logged]
    axes: list[Floats]
    read_levels: Callable[[int, int], Levels]
    """The levels of a range of sweeps, end to end, unchecked."""
    read_transcript: Callable[[], Iterator[bytes]]

    @property
    def status(self) -> Status:
        if self.log and self.log[-1].kind == "end":
            return cast(Status, self.log[-1].data["status"])
        return "interrupted"

    @property
    def site_time_s(self) -> float:
        swept_s = float(self.sweeps["after_s"][-1]) if len(self.sweeps) else 0.0
        return max(swept_s, self.log[-1].time_s if self.log else 0.0)

    def entries(self, *kinds: str) -> list[Logged]:
        return [entry for entry in self.log if entry.kind in kinds]

    def frequencies(self, index: int) -> Floats:
        row = self.sweeps[index]
        if row["axis"] != EVENLY_SPACED:
            return self.axes[int(row["axis"])]
        return np.linspace(row["start_hz"], row["stop_hz"], row["points"], dtype=np.float64)

    def levels(self, index: int) -> Levels:
        return self.block(index, index + 1).ravel()

    def block(self, first: int, stop: int) -> Levels:
        """Consecutive sweeps of one length, a row each."""
        block = self.read_levels(first, stop).reshape(stop - first, -1)
        wrong = checksum(block) != self.sweeps["checksum"][first:stop]
        if wrong.any():
            raise damaged(self.path, f"sweep {first + int(wrong.argmax())} fails its checksum")
        return block

    def blocks(self, indices: Rows) -> Iterator[tuple[int, Levels]]:
        """The given sweeps, all of one length, as (first index, block) in bounded memory."""
        if not len(indices):
            return
        most = max(16, _BLOCK_POINTS // int(self.sweeps["points"][indices[0]]))
        for run in np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1):
            end = int(run[-1]) + 1
            for first in range(int(run[0]), end, most):
                yield first, self.block(first, min(first + most, end))

    def transcript(self) -> str:
        return b"".join(self.read_transcript()).decode("utf-8", "replace")
