"""Finds the headings above a block of numbers."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from calibration.formats.blocks import refuse_if_data
from calibration.formats.grid import SPLITTERS, Grid, Row
from calibration.formats.numbers import is_number
from calibration.formats.units import HERTZ, unit_in, unit_named

_FREQUENCY = re.compile(
    r"fr[eé]q|frec|frek|^feq|^f(?![a-z])|^stimulus|주파수|周波数|频率|частота", re.IGNORECASE
)
_SETTING = re.compile(r"(?:units?|interpolation|range|offset|step)\W*$|^(?:start|stop|cent)", re.IGNORECASE)
_STATED_UNIT = re.compile(r"(?:freq\w*|units?)\W*(?:units?\W*|in\s+)?([kmg]?hz)\b", re.IGNORECASE)
_ROWS_SEARCHED = 4


def is_frequency(heading: str) -> bool:
    unit = unit_in(heading)
    return unit in HERTZ or (bool(_FREQUENCY.search(heading)) and not (unit or "").startswith("dB"))


def stated_frequency_unit(above: Sequence[Row]) -> str | None:
    """From a title or a remark such as "Frequency in MHz"."""
    units = {unit_named(unit) for row in above[-100:] for unit in _STATED_UNIT.findall(row.text[:500])}
    return units.pop() if len(units) == 1 else None


def stated_value_unit(above: Sequence[Row]) -> str | None:
    """From a title such as "Gain (dBi)", but not from one such as "Measured at 0 dBm"."""
    unit = unit_in(re.sub(r"(?i)\d ?db\S*", "", above[-1].text[:200])) if above else None
    return unit if unit and unit.startswith("dB") else None


def find_headings(grid: Grid, above: Sequence[Row], filled: Sequence[int]) -> tuple[list[str], list[Row]]:
    """One heading for each column (none, if there is no header), and the rows above the header.

    `filled` are the columns that hold anything.
    """
    separator = grid.separator
    nearest = range(len(above) - 1, max(len(above) - 1 - _ROWS_SEARCHED, -1), -1)
    split = {index: _split(above[index], filled, separator) for index in nearest}
    for index in nearest:
        if _is_header(split[index]):
            for row in above[index + 1 :]:
                refuse_if_data(grid, row, max(filled) + 1)
            tiers = [
                split[index],
                *(split[below] for below in nearest if below > index and _are_units(split[below])),
            ]
            upper = split.get(index - 1, [])
            if (
                len(upper) > 1
                and (_are_units(split[index]) or not upper[0])
                and not any(map(is_number, upper))
            ):
                tiers.insert(0, upper)
                index -= 1
            joined = [" ".join(filter(None, parts)) for parts in zip_longest(*tiers, fillvalue="")]
            return joined, list(above[:index])
    if above and separator != " " and not above[-1].is_comment:  # headings in words that are not known
        cells = above[-1].cells
        if len(cells) > max(filled) and not any(map(is_number, cells)) and not _SETTING.search(cells[0]):
            return cells, list(above[:-1])
    return [], list(above)


def _is_header(cells: Sequence[str]) -> bool:
    if len(cells) == 1:
        return unit_named(cells[0]) in HERTZ  # a line of units, with the others left blank
    if _SETTING.search(cells[0]) or (len(cells) == 2 and is_number(cells[1])):
        return False
    return any(is_frequency(cell) and not is_number(cell) for cell in cells) and not (
        unit_named(cells[-1]) in HERTZ and is_number(cells[-2])  # a setting: "RBW,120000,Hz"
    )


def _are_units(cells: Sequence[str]) -> bool:
    return any(map(unit_named, cells)) and all(len(cell) < 14 and not is_number(cell) for cell in cells)


def _split(row: Row, filled: Sequence[int], separator: str) -> list[str]:
    """A header need not be separated as its numbers are, and its headings may hold spaces."""
    own = [row.cells[0].lstrip("#!/% "), *row.cells[1:]]
    if separator not in (" ", ", ") and len(own) > 1 and sum(map(bool, own)) != len(filled):
        return own
    for cells in _ways_to_split(row, own, separator):
        words = [cell.strip(' "') for cell in cells if cell.strip(' "')]
        if len(words) == len(filled):
            if cells is own and all(column < len(own) for column in filled) and own[filled[-1]]:
                return own
            placed = dict(zip(filled, words, strict=True))
            return [placed.get(column, "") for column in range(max(filled) + 1)]
    return own[:1] if separator in (" ", ", ") else own


def _ways_to_split(row: Row, own: list[str], separator: str) -> Iterator[list[str]]:
    text = row.text[:2000].strip().lstrip('"#!/% ')
    if separator not in (" ", ", "):
        yield own
    for other in "\t;,":
        yield SPLITTERS[other](text)
    yield re.split(r"\s{2,}", text)
    yield re.split(r"(?<=[)\]])\s*(?=[^\s)\]/])", text)
    yield re.split(r"\s+(?![(\[/]|(?:[kmg]?hz|db\S*)(?:\s|$))", text, flags=re.IGNORECASE)
    yield text.split()
    if start := re.match(r"(?:freq\w*\.?|f)(?:\W+(?:in )?[kmg]?hz[)\]]?)?\s", text, re.IGNORECASE):
        yield [start[0], text[start.end() :]]
