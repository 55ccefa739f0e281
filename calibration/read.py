"""Reading correction tables."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibration.errors import CalibrationError
from calibration.quantities import FREQUENCY
from calibration.table import CorrectionTable, Interpolation, Kind
from calibration.text import decode, read_bytes

__all__ = ["ReadOptions", "parse_table", "read_bytes", "read_table"]


@dataclass(frozen=True)
class ReadOptions:
    frequency_unit: str | None = None
    column: str | int | None = None
    interpolation: Interpolation | None = None
    from_gain: bool = False
    sign: str | None = None


_DEFAULTS = ReadOptions()


def read_table(path: str | Path, kind: Kind, options: ReadOptions = _DEFAULTS) -> CorrectionTable:
    return parse_table(read_bytes(path), str(path), kind, options)


def parse_table(data: bytes, name: str, kind: Kind, options: ReadOptions = _DEFAULTS) -> CorrectionTable:
    lines = [line for line in decode(data, name).split("\n") if line.strip() and line[0] != "#"]
    unit = re.search("[kmg]?hz", (options.frequency_unit or "".join(lines[:1])).lower())
    if not unit:
        raise CalibrationError(f"{name} gives no frequency unit. Use --frequency-unit.")
    size = {key.lower(): float(value) for key, value in FREQUENCY.items()}[unit[0]]
    rows = np.array([re.split("[,\t]", line)[:2] for line in lines if line[0].isdigit()], dtype=float)
    return CorrectionTable(kind, rows[:, 0] * size, rows[:, 1], options.interpolation or "linear")
