"""The sealed form of a session. docs/sessions.md describes the layout."""

import hashlib
import io
import json
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from labctl.errors import InputError, StorageError, resume_command
from labctl.events import Logged
from labctl.recording.files import replacing
from labctl.recording.rows import FORMAT_VERSION, LEVEL, ROW, Levels, Rows
from labctl.recording.session import Session, damaged, refuse_newer
from labctl.recording.setup import Setup

_FORMAT = b"labctl session"
_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_TABLE_COLUMNS = ("frequency_hz", "value_db")
_TEXT_CHUNK = 2**18
_UNREADABLE = (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError, OverflowError, MemoryError)


class _ForgivingFile(io.FileIO):
    """Keeps a write error from HDF5, which can crash the process when it meets a full disk."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        remaining = memoryview(data).cast("B")
        size = len(remaining)
        try:
            while remaining and not self.error:
                remaining = remaining[super().write(remaining) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return size or 0


def write(path: Path, session: Session) -> None:
    try:
        with replacing(path) as partial, _ForgivingFile(partial, "w+") as raw:
            try:
                # From this version of its format on, HDF5 checksums its own structures.
                with h5py.File(raw, "w", libver=("v108", "v108")) as file:
                    _fill(file, session)
            finally:
                if raw.error:
                    raise raw.error
            os.fsync(raw.fileno())
    except OSError as error:
        raise StorageError(
            f"Cannot write {path}: {error.strerror or error}. Every sweep is safe in {session.path.name}. "
            f"Free some space, then run: {resume_command(path)}"
        ) from None


def _fill(file: h5py.File, session: Session) -> None:
    setup = session.setup.model_dump(mode="json")
    for number, table in enumerate(setup["tables"]):
        group = file.create_group(f"calibration/{number}")
        for column, unit in zip(
            _TABLE_COLUMNS, ("Hz", "dB/m" if table["kind"] == "antenna" else "dB"), strict=True
        ):
            group.create_dataset(column, data=table.pop(column), dtype="<f8").attrs["unit"] = _text(unit)
        group.attrs.update({key: _text(table[key]) for key in ("name", "kind", "source")})
    for number, axis in enumerate(session.axes):
        file.create_dataset(f"axes_hz/{number}", data=axis, dtype="<f8").attrs["unit"] = _text("Hz")
    file["setup"] = _text(json.dumps(setup))
    file["log"] = _text(json.dumps([asdict(entry) for entry in session.log]))
    file["sweeps"] = session.sweeps
    _write_levels(file, session)
    _write_transcript(file, session)
    file.attrs.update(format=_text(_FORMAT.decode()), format_version=FORMAT_VERSION)
    file.attrs.update(status=_text(session.status), simulated=int(session.setup.simulated))
    file.attrs["sha256"] = _text(_digest(file))


def _text(text: str) -> Any:
    # Fixed-length strings stay out of HDF5's heap, where damage can hang a reader.
    data = text.encode()
    return np.array(data, h5py.string_dtype("utf-8", max(1, len(data))))


def _write_levels(file: h5py.File, session: Session) -> None:
    offsets = _offsets(session.sweeps)
    levels = file.create_dataset("levels", (offsets[-1],), LEVEL)
    corrected = any(trace.corrected for trace in session.setup.imported)
    levels.attrs["unit"] = _text(
        "dBuV, or dBuV/m where setup.imported says corrected" if corrected else "dBuV"
    )
    for first in range(0, len(session.sweeps), 64):
        stop = min(first + 64, len(session.sweeps))
        levels[offsets[first] : offsets[stop]] = session.read_levels(first, stop)


def _write_transcript(file: h5py.File, session: Session) -> None:
    text = file.create_dataset(
        "transcript", (0,), "u1", maxshape=(None,), chunks=(_TEXT_CHUNK,), compression=1, fletcher32=True
    )
    pending, digest = bytearray(), hashlib.sha256()

    def flush() -> None:
        digest.update(pending)
        text.resize((len(text) + len(pending),))
        text[len(text) - len(pending) :] = np.frombuffer(bytes(pending), "u1")
        pending.clear()

    for part in session.read_transcript():
        pending += part
        if len(pending) >= _TEXT_CHUNK:
            flush()
    flush()
    text.attrs["sha256"] = _text(digest.hexdigest())


def _offsets(rows: Rows) -> list[int]:
    return [0, *np.cumsum(rows["points"]).tolist()]


def _digest(file: h5py.File) -> str:
    """Covers the levels too, through their checksums in `sweeps`."""
    names = ["setup", "log", "sweeps"]
    names += [f"calibration/{n}/{c}" for n in range(len(file.get("calibration", ()))) for c in _TABLE_COLUMNS]
    names += [f"axes_hz/{n}" for n in range(len(file.get("axes_hz", ())))]
    digest = hashlib.sha256()
    for name in names:
        digest.update(np.asarray(file[name][()]).tobytes())
    return digest.hexdigest()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, PermissionError):
        raise
    except _UNREADABLE as error:
        raise damaged(
            path, f"HDF5 cannot read it ({str(error).splitlines()[0] if str(error) else '?'})"
        ) from None


@contextmanager
def read(path: Path) -> Iterator[Session]:
    not_ours = InputError(f"{path} is not a labctl session. Give the .h5 file that `labctl scan` wrote.")
    with ExitStack() as stack:
        # Through a file of our own, HDF5 neither locks it nor minds that a script has it open too.
        raw = stack.enter_context(path.open("rb", buffering=0))
        with _reading(path):
            if raw.read(len(_HDF5_SIGNATURE)) != _HDF5_SIGNATURE:
                raise not_ours
            file = stack.enter_context(h5py.File(raw, "r"))
            if "format_version" not in file.attrs:
                raise not_ours
            refuse_newer(path, int(file.attrs["format_version"]))
            if file.attrs["format"] != _FORMAT:
                raise not_ours
            session = _load(path, file)
        yield session


def _load(path: Path, file: h5py.File) -> Session:
    if file.attrs["sha256"].decode() != _digest(file):
        raise damaged(path, "its contents do not match their checksum")
    setup = json.loads(file["setup"][()])
    for number, table in enumerate(setup["tables"]):
        table.update(
            {column: file[f"calibration/{number}/{column}"][()].tolist() for column in _TABLE_COLUMNS}
        )
    rows, levels = file["sweeps"][()], file["levels"]
    offsets = _offsets(rows)
    if rows.dtype != ROW or levels.dtype != LEVEL or levels.shape != (offsets[-1],):
        raise damaged(path, "its levels do not match its list of sweeps")

    def read_levels(first: int, stop: int) -> Levels:
        with _reading(path):
            return np.asarray(levels[offsets[first] : offsets[stop]])

    def read_transcript() -> Iterator[bytes]:
        with _reading(path):
            text, digest = file["transcript"], hashlib.sha256()
            for start in range(0, len(text), _TEXT_CHUNK):
                digest.update(part := text[start : start + _TEXT_CHUNK].tobytes())
                yield part
            if digest.hexdigest() != text.attrs["sha256"].decode():
                raise damaged(path, "its transcript does not match its checksum")

    log = [Logged(**entry) for entry in json.loads(file["log"][()])]
    axes = [file[f"axes_hz/{number}"][()] for number in range(len(file.get("axes_hz", ())))]
    return Session(path, Setup.model_validate(setup), rows, log, axes, read_levels, read_transcript)
