"""A column of cells as numbers. Whether "1,000" is one or a thousand is judged from the whole table."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from calibration.errors import CalibrationError
from calibration.formats.units import HERTZ, unit_named
from calibration.quantities import plain_characters
from calibration.table import Floats
from calibration.text import quoted

DECIMAL_MARKS = {"point": ".", "comma": ","}

_CELL = re.compile(
    r"([+-]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+|[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*(?:(?!\2)[.,]\d+)?))"
    r"(e[+-]?\d+)?(?: *([kmg]?hz|db\S{0,12}))?",
    re.IGNORECASE | re.ASCII,
)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Column:
    """`values` are NaN where a cell is blank or not a number."""

    values: Floats
    cells: Sequence[str]
    unit: str | None = None


def is_number(cell: str) -> bool:
    """With or without a unit."""
    return _CELL.fullmatch(plain_characters(cell)) is not None


def _decimal_mark(digits: str, has_exponent: bool) -> str | None:
    """The decimal mark that a number proves, if it proves one."""
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or (_EITHER_WAY.fullmatch(digits) and not has_exponent):
        return None
    mark = digits[last]
    return mark if digits.count(mark) == 1 else {".": ",", ",": "."}[mark]


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of cells that hold decibels, which are never in the thousands."""
    matches = filter(None, (_CELL.fullmatch(plain_characters(cell)) for cell in cells))
    return {mark for match in matches if (mark := _decimal_mark(match[1], True))}


def read_values(cells: Sequence[str], unit: str | None = None) -> Column:
    """Decibels. `unit` is the heading's; a cell in another unit counts as unreadable."""
    if (plain := _plain_floats(cells)) is not None:
        return Column(plain, cells, unit)
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if match := _CELL.fullmatch(plain_characters(cell)):
            own_unit = unit_named(match[4]) if match[4] else unit
            unit = own_unit if unit in (None, "dB") and index == 0 else unit or own_unit
            if own_unit == unit:
                values[index] = _number(match, _decimal_mark(match[1], True) or ".")
    return Column(values, cells, unit)


def read_frequencies(
    cells: Sequence[str], unit: str | None, marks_nearby: set[str], decimal: str | None, name: str
) -> Column:
    """`marks_nearby` are the decimal marks of the other columns; `decimal` is the user's word on it."""
    if "," not in marks_nearby and decimal != "comma" and (plain := _plain_floats(cells)) is not None:
        return Column(plain, cells, unit)
    matches = [_CELL.fullmatch(plain_characters(cell)) for cell in cells]
    proven = [_decimal_mark(match[1], bool(match[3])) if match else None for match in matches]
    doubtful = [m[1] for m, mark in zip(matches, proven, strict=True) if m and not mark and _is_doubtful(m)]
    assumed = DECIMAL_MARKS[decimal] if decimal else "."
    if doubtful and not decimal:
        marks = set(filter(None, proven))
        # "30.000" throughout, beside "12,5", may be a thousands mark or just another habit.
        in_conflict = marks_nearby == {","} and "." in doubtful[0] and len(doubtful) == len(cells)
        marks = marks or (set() if in_conflict else marks_nearby)
        if len(marks) != 1 and (in_conflict or any("," in digits for digits in doubtful) or marks):
            raise CalibrationError(
                f"{name}: the frequency {quoted(doubtful[0])} may have a decimal mark or a thousands "
                "separator. Say which mark is the decimal one with --decimal point or --decimal comma."
            )
        assumed = min(marks, default=".")
    values = np.array(
        [_number(m, mark or assumed) if m else np.nan for m, mark in zip(matches, proven, strict=True)]
    )
    own_units = [unit_named(match[4]) if match and match[4] else None for match in matches]
    if not any(own_units):
        return Column(values, cells, unit)
    return Column(
        in_hertz(values, np.array([HERTZ.get(own or unit or "", np.nan) for own in own_units])), cells, "Hz"
    )


def _is_doubtful(match: re.Match[str]) -> bool:
    return _EITHER_WAY.fullmatch(match[1]) is not None


def in_hertz(values: Floats, size_hz: Floats | float) -> Floats:
    """30.15 MHz is exactly 30150000 Hz, whatever binary fractions make of the product."""
    with np.errstate(all="ignore"):
        product = values * size_hz
        whole = np.rint(product)
        return np.where(np.abs(product - whole) <= 4e-16 * np.abs(product), whole, product)


def _plain_floats(cells: Sequence[str]) -> Floats | None:
    if "_" not in "".join(cells):  # Python would read 1_2 as 12
        with suppress(ValueError):
            return np.array(cells, dtype=np.float64)
    return None


def _number(match: re.Match[str], mark: str) -> float:
    digits = match[1].replace("," if mark == "." else ".", "").replace(" ", "").replace("'", "")
    return float(digits.replace(",", ".") + (match[3] or ""))
