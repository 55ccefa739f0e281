"""Writes a run's events to its journal. An event is on the disk before the next listener hears of it."""

import os
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from drivers.context import TranscriptLine
from labctl.errors import StorageError
from labctl.events import Event, Logged, Swept
from labctl.recording import journal
from labctl.recording.files import replacing
from labctl.recording.rows import EVENLY_SPACED, LEVEL, row_of
from labctl.recording.session import Session
from labctl.recording.setup import Setup

Record = tuple[bytes, bytes]


def start_journal(path: Path, setup: Setup) -> None:
    _write_whole(path, iter([(journal.SETUP, setup.model_dump_json().encode())]))


def unseal(path: Path, session: Session) -> None:
    """Turn a sealed session back into a journal, so that it can go on."""

    def records() -> Iterator[Record]:
        yield journal.SETUP, session.setup.model_dump_json().encode()
        yield from ((journal.AXIS, axis.astype("<f8").tobytes()) for axis in session.axes)
        for index in range(len(session.sweeps)):
            yield journal.SWEEP, session.sweeps[index].tobytes() + session.levels(index).tobytes()
        yield from ((journal.TRANSCRIPT, text) for text in session.read_transcript())
        yield from ((journal.LOG, journal.entry_json(entry)) for entry in session.log)

    _write_whole(path, records())


def _write_whole(path: Path, records: Iterator[Record]) -> None:
    try:
        with replacing(path) as partial, partial.open("wb") as file:
            file.write(journal.SIGNATURE)
            file.writelines(journal.encode(*record) for record in records)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> StorageError:
    return StorageError(f"Cannot write {path}: {error.strerror or error}. Free some space or check the disk.")


class Recorder:
    """Appends to an existing journal."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.failure: StorageError | None = None
        self._lines: deque[TranscriptLine] = deque()
        self._file = path.open("r+b", buffering=0)
        try:
            self._index = journal.scan(path, self._file)
            self._file.truncate(self._index.end)
        except BaseException:
            self._file.close()
            raise

    def __call__(self, event: Event) -> None:
        if isinstance(event, TranscriptLine):
            self._lines.append(event)  # comes from any thread, and rides with the next record
        elif isinstance(event, Swept):
            self._append(self._sweep_records(event))
        elif isinstance(event, Logged):
            self._append([(journal.LOG, journal.entry_json(event))])

    def session(self) -> Session:
        """The session so far. Read it only from the thread that records."""
        return self._index.session(self.path, self._file)

    def close(self) -> None:
        self._file.close()

    def _sweep_records(self, sweep: Swept) -> list[Record]:
        records, axis = [], EVENLY_SPACED
        if sweep.frequency_hz is not None:
            known = (
                n for n, known in enumerate(self._index.axes) if np.array_equal(known, sweep.frequency_hz)
            )
            axis = next(known, len(self._index.axes))
            if axis == len(self._index.axes):
                records.append((journal.AXIS, sweep.frequency_hz.astype("<f8").tobytes()))
        levels = np.ascontiguousarray(sweep.trace.level_dbuv, LEVEL)
        row = row_of(sweep, levels, self._index.points, axis)
        return [*records, (journal.SWEEP, row.tobytes() + levels.tobytes())]

    def _append(self, records: list[Record]) -> None:
        if self.failure:
            raise self.failure
        if lines := [self._lines.popleft() for _ in range(len(self._lines))]:
            records = [(journal.TRANSCRIPT, "".join(map(transcript_text, lines)).encode()), *records]
        remaining = memoryview(b"".join(journal.encode(*record) for record in records))
        try:
            self._file.seek(self._index.end)
            while remaining:
                remaining = remaining[self._file.write(remaining) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            self.failure = _unwritable(self.path, error)
            raise self.failure from None
        for record in records:
            self._index.add(*record)


def transcript_text(line: TranscriptLine) -> str:
    text = line.text if line.text.isprintable() else line.text.encode("unicode_escape").decode()
    return f"{line.time_s:.3f}\t{line.instrument}\t{line.direction}\t{text}\n"
