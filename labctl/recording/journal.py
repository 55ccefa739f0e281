"""The append-only journal that holds a session while it runs.

After the signature line come records: marker, kind, length, CRC-32 of those three and the payload, payload.
"""

import json
import os
import re
import struct
import zlib
from array import array
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import BinaryIO

import numpy as np
from pydantic import ValidationError

from labctl.errors import InputError
from labctl.events import Logged
from labctl.kinds import Floats
from labctl.recording.rows import FORMAT_VERSION, LEVEL, ROW, Levels
from labctl.recording.session import Session, damaged, refuse_newer
from labctl.recording.setup import Setup

SETUP, SWEEP, LOG, AXIS, TRANSCRIPT = b"U", b"S", b"L", b"A", b"T"

_NAME = b"labctl journal "
SIGNATURE = _NAME + b"%04d\n" % FORMAT_VERSION
_MARKER = b"\xc7REC"
_FRAME = struct.Struct("<4scI")
_CRC = struct.Struct("<I")
_HEAD_BYTES = _FRAME.size + _CRC.size


def journal_path(session_path: Path) -> Path:
    return session_path.with_name(session_path.name + ".journal")


def encode(kind: bytes, payload: bytes) -> bytes:
    frame = _FRAME.pack(_MARKER, kind, len(payload))
    return b"".join((frame, _CRC.pack(zlib.crc32(payload, zlib.crc32(frame))), payload))


def entry_json(entry: Logged) -> bytes:
    return json.dumps(asdict(entry)).encode("ascii")


class Index:
    """What a journal holds, and where. The levels and the transcript stay on disk."""

    def __init__(self) -> None:
        self.end = len(SIGNATURE)
        self.points = 0
        self.axes: list[Floats] = []
        self._setup: Setup | None = None
        self._log: list[Logged] = []
        self._rows = np.empty(256, ROW)
        self._levels_at = array("q")
        self._transcript_at = array("q")

    def add(self, kind: bytes, payload: bytes) -> None:
        if kind == SWEEP:
            count = len(self._levels_at)
            if count == len(self._rows):
                self._rows = np.concatenate([self._rows, np.empty(count // 2, ROW)])
            self._rows[count] = np.frombuffer(payload, ROW, 1)[0]
            self._levels_at.append(self.end + _HEAD_BYTES + ROW.itemsize)
            self.points += (len(payload) - ROW.itemsize) // LEVEL.itemsize
        elif kind == TRANSCRIPT:
            self._transcript_at.extend((self.end + _HEAD_BYTES, len(payload)))
        elif kind == LOG:
            self._log.append(Logged(**json.loads(payload)))
        elif kind == AXIS:
            self.axes.append(np.frombuffer(payload, "<f8"))
        elif kind == SETUP:
            self._setup = Setup.model_validate_json(payload)
        self.end += _HEAD_BYTES + len(payload)

    def session(self, path: Path, file: BinaryIO) -> Session:
        """What has been added so far, read through `file`."""
        if self._setup is None:
            raise damaged(path, "it ends before its set-up, so nothing was measured")
        rows, transcript_at = self._rows[: len(self._levels_at)], self._transcript_at[:]

        def read(position: int, size: int) -> bytes:
            file.seek(position)
            return file.read(size)

        def read_levels(first: int, stop: int) -> Levels:
            sizes = rows["points"][first:stop] * LEVEL.itemsize
            return np.frombuffer(b"".join(map(read, self._levels_at[first:stop], sizes.tolist())), LEVEL)

        def read_transcript() -> Iterator[bytes]:
            return map(read, transcript_at[::2], transcript_at[1::2])

        return Session(path, self._setup, rows, self._log[:], self.axes[:], read_levels, read_transcript)


def scan(path: Path, file: BinaryIO) -> Index:
    """Index a journal. A torn last record was never acknowledged, and is left out."""
    size = os.fstat(file.fileno()).st_size
    file.seek(0)
    if not (signature := re.fullmatch(_NAME + rb"(\d+)\n", file.read(len(SIGNATURE)))):
        raise InputError(f"{path} is not a labctl journal. Check the name, or restore it from a backup.")
    refuse_newer(path, int(signature[1]))
    index = Index()
    while record := _read_record(file, index.end, size):
        try:
            index.add(*record)
        except (ValidationError, ValueError, TypeError):
            raise damaged(path, f"the record at byte {index.end} makes no sense") from None
    if _has_record_after(file, index.end + 1, size):
        raise damaged(path, f"the record at byte {index.end} fails its checksum, and others follow it")
    return index


def _read_record(file: BinaryIO, position: int, size: int) -> tuple[bytes, bytes] | None:
    if position + _HEAD_BYTES > size:
        return None
    file.seek(position)
    frame, crc = file.read(_FRAME.size), file.read(_CRC.size)
    marker, kind, length = _FRAME.unpack(frame)
    if marker != _MARKER or position + _HEAD_BYTES + length > size:
        return None
    payload = file.read(length)
    return (kind, payload) if _CRC.pack(zlib.crc32(payload, zlib.crc32(frame))) == crc else None


def _has_record_after(file: BinaryIO, position: int, size: int) -> bool:
    stride = 2**20
    for start in range(position, size, stride):
        file.seek(start)
        window, found = file.read(stride + len(_MARKER)), -1
        while (found := window.find(_MARKER, found + 1)) >= 0:
            if _read_record(file, start + found, size):
                return True
    return False
