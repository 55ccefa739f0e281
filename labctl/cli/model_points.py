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
    columns = [("x", ""), ("y", ""), ("z", "")]
    for number, line in enumerate(read_text(path).split("\n"), 1):
        cells = _cells(line.partition("#")[0])
        headings = [match for cell in cells if (match := _HEADING.fullmatch(cell))]
        if sorted(match[1].lower() for match in headings) == ["x", "y", "z"] and len(cells) == 3:
            columns = [(match[1].lower(), match[2] or "") for match in headings]
            continue
        is_title = not points and not any(re.match(r"\W*\d", cell) for cell in cells[:1])
        if not cells or (is_title and not re.search(r"(?i)[cm]m\b|\binch", line) and not headings):
            continue
        where = f"{path}, line {number}"
        if len(cells) != 3 or is_title:
            raise InputError(f"{where}: {quoted(line.strip())} is not a point. {_FORM}.")
        try:
            point = {
                axis: parse_length(cell if cell[-1:].isalpha() else cell + unit)
                for (axis, unit), cell in zip(columns, cells, strict=True)
            }
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        points.append([point[axis] for axis in "xyz"])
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
