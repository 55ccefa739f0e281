"""Reading the traces that analyzers and receivers save."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from calibration.errors import CalibrationError
from calibration.formats.analyzers import known_detector
from calibration.formats.detect import read_contents
from calibration.formats.series import Contents, Points, Series, named_series, only_series, points
from calibration.formats.units import unit_named
from calibration.table import Floats, frozen_array
from calibration.text import quoted, read_bytes

LevelUnit = Literal["dBm", "dBuV", "dBuV/m"]

# A file's unit to (ours, decibels to add, the multiplier of log10 if it is linear).
_CONVERSIONS: dict[str, tuple[LevelUnit, float, int]] = {
    "dBm": ("dBm", 0, 0),
    "dBuV": ("dBuV", 0, 0),
    "dBuV/m": ("dBuV/m", 0, 0),
    "dBW": ("dBm", 30, 0),
    "dBmV": ("dBuV", 60, 0),
    "dBV": ("dBuV", 120, 0),
    "dBmV/m": ("dBuV/m", 60, 0),
    "dBV/m": ("dBuV/m", 120, 0),
    "W": ("dBm", 30, 10),
    "mW": ("dBm", 0, 10),
    "V": ("dBuV", 120, 20),
    "mV": ("dBuV", 60, 20),
    "uV": ("dBuV", 0, 20),
    "V/m": ("dBuV/m", 120, 20),
}
_NO_READING_BELOW = -800  # analyzers fill empty traces with -893.01, -1000 or -2147.48
_LARGEST_LEVEL_DB = 300


@dataclass(frozen=True, eq=False)
class SavedTrace:
    """Sorted by frequency, with the larger reading where a frequency repeats."""

    frequency_hz: Floats
    level: Floats
    unit: LevelUnit
    rbw_hz: float | None = None
    detector: str | None = None  # "peak", "quasi-peak", "average", or the file's own word in lower case
    instrument: str = ""
    transducer: str | None = None  # a correction that, by the file, the levels already include
    notes: tuple[str, ...] = ()
    format: str = "columns"


def read_trace(
    path: str | Path,
    *,
    unit: str | None = None,
    column: str | int | None = None,
    frequency_unit: str | None = None,
    decimal: str | None = None,
) -> SavedTrace:
    """`unit` and `frequency_unit` are for files that give none; they convert nothing."""
    return parse_trace(
        read_bytes(path), str(path), unit=unit, column=column, frequency_unit=frequency_unit, decimal=decimal
    )


def parse_trace(
    data: bytes,
    name: str,
    *,
    unit: str | None = None,
    column: str | int | None = None,
    frequency_unit: str | None = None,
    decimal: str | None = None,
) -> SavedTrace:
    contents = read_contents(data, name, decimal)
    if contents.meaning in ("s21", "correction"):
        raise CalibrationError(f"{name} is a correction table, not a trace. 'labctl cal read' reads it.")
    for one in contents.series:
        one.detector = one.detector or known_detector(one.heading)
    series = _choose(contents, column)
    written_unit = _written_unit(contents, series, unit)
    trace = points(contents, series, frequency_unit)
    frequency_hz, level = _levels(contents, trace, written_unit)
    if contents.transducer:
        contents.notes.append(f"The levels already include a correction: {contents.transducer}.")
    return SavedTrace(
        frozen_array(frequency_hz),
        frozen_array(level),
        _CONVERSIONS[written_unit][0],
        series.rbw_hz,
        series.detector,
        contents.instrument,
        contents.transducer,
        tuple(contents.notes),
        contents.format,
    )


def _choose(contents: Contents, column: str | int | None) -> Series:
    if column is None:
        offered = [series for series in contents.series if not series.is_secondary]
    else:
        offered = named_series(contents, column, known_detector(str(column)))
    filled = [series for series in offered if (series.value.values > _NO_READING_BELOW).any()]
    if not filled:
        which = "every trace" if column is None else f"the trace {quoted(offered[0].label or str(column))}"
        raise CalibrationError(f"{contents.name}: {which} is empty. Choose a trace that was swept.")
    # Margins and corrections may stand beside the levels.
    return only_series(contents, [s for s in filled if s.value.unit in (None, *_CONVERSIONS)] or filled)


def _written_unit(contents: Contents, series: Series, option: str | None) -> str:
    stated, given = series.value.unit, unit_named(option) if option is not None else None
    if option is not None and given not in _CONVERSIONS:
        raise CalibrationError(f"The unit is dBm, dBuV or dBuV/m, not {quoted(option)}.")
    if stated == "dB" and contents.meaning != "trace":
        stated = None  # a loose heading
    if stated and stated not in _CONVERSIONS:
        raise CalibrationError(
            f"{contents.name} is in {quoted(stated)}, which is not a received level or an electric field. "
            "Save the trace in dBm, dBuV or dBuV/m."
        )
    if stated and given and stated != given:
        raise CalibrationError(f"{contents.name} says that it is in {stated}, not {given}. Leave out --unit.")
    if unit := stated or given:
        return unit
    raise CalibrationError(
        f"{contents.name} gives no unit for its levels. Say which with --unit dBm, dBuV or dBuV/m."
    )


def _levels(contents: Contents, trace: Points, written_unit: str) -> tuple[Floats, Floats]:
    swept = trace.values > _NO_READING_BELOW
    if not swept.all():
        contents.notes.append(f"Left out {(~swept).sum()} points that hold no reading.")
    frequency_hz, level, lines = trace.frequency_hz[swept], trace.values[swept], trace.lines[swept]
    unit, offset_db, multiplier = _CONVERSIONS[written_unit]
    with np.errstate(all="ignore"):
        converted = offset_db + (multiplier * np.log10(level) if multiplier else level)
    if unit != written_unit:
        contents.notes.append(f"Converted {written_unit} to {unit}.")
    for index in np.flatnonzero(~(np.abs(converted) < _LARGEST_LEVEL_DB))[:1]:
        raise contents.error(
            lines[index],
            f"{level[index]:.6g} {written_unit} is not a plausible level. Correct the row, or choose "
            "another --column.",
        )
    distinct_hz, starts = np.unique(frequency_hz, return_index=True)
    if distinct_hz.size == 1 < frequency_hz.size:
        raise CalibrationError(
            f"{contents.name} is a zero-span sweep, all at one frequency. Save a spectrum."
        )
    if repeats := frequency_hz.size - distinct_hz.size:
        contents.notes.append(f"Kept the larger reading where a frequency repeats ({repeats} left out).")
    return distinct_hz, np.maximum.reduceat(converted, starts)
