"""Reading the points of the six-source model: six lines x,y,z."""

import csv
import re
from pathlib import Path

from calibration.text import quoted
from labctl.config.document import read_text
from labctl.config.quantities import parse_length
from labctl.errors import InputError

_HEADING = re.compile(r"([xyz])[\s_/(\[]*(m|cm|mm)?[)\]]?", re.I)
_FORM = "Write six lines x,y,z, in metres from the EUT's centre"


def read_points(path: Path) -> list[list[float]]:
    """Cells are split by commas, semicolons, tabs or spaces. A heading may give their order and unit."""
    points: list[list[float]] = []
    columns, width = {"x": (0, ""), "y": (1, ""), "z": (2, "")}, 3
    for number, line in enumerate(read_text(path).split("\n"), 1):
        cells = _cells(line.partition("#")[0])
        named = {
            match[1].lower(): (index, match[2] or "")
            for index, cell in enumerate(cells)
            if (match := _HEADING.fullmatch(cell))
        }
        if len(named) == 3:
            columns, width = named, len(cells)
            continue
        is_text = not points and not any(re.match(r"\W*\d", cell) for cell in cells)
        # A title is passed over, unless it names a unit or columns that would be lost with it.
        if not cells or (is_text and not named and not re.search(r"(?i)[cm]m\b|\binch", line)):
            continue
        where = f"{path}, line {number}"
        if is_text or not max(index for index, _ in columns.values()) < len(cells) <= width:
            raise InputError(f"{where}: {quoted(line.strip())} is not a point. {_FORM}.")
        chosen = [(cells[index], unit) for index, unit in map(columns.__getitem__, "xyz")]
        try:
            points.append(
                [parse_length(cell if cell[-1:].isalpha() else cell + unit) for cell, unit in chosen]
            )
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    if not points or len(points) % 6:
        raise InputError(f"{path} has {len(points)} points. {_FORM}; each further set takes six more.")
    return points


def _cells(line: str) -> list[str]:
    line = line.strip()
    delimiter = next((mark for mark in ";\t|," if mark in line), " ")
    cells = next(csv.reader([line[:1000]], delimiter=delimiter, skipinitialspace=True), [])
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]
