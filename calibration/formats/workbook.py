"""The sheets of an xlsx workbook as grids."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from calibration.errors import CalibrationError
from calibration.formats.grid import Grid, collect_rows, text_grid
from calibration.text import MAX_LINES, check_size, tidy

MAX_SHEETS = 64


def workbook_grids(data: bytes, name: str, decimal: str | None) -> list[Grid]:
    import openpyxl  # slow to import, and rarely needed

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(entry.file_size for entry in archive.infolist()), f"{name}, unpacked,")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no numbers
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            if len(book.worksheets) > MAX_SHEETS:
                raise CalibrationError(f"{name} has more than the limit of {MAX_SHEETS} sheets. Save one.")
            return [
                _grid(sheet, name, decimal) for sheet in book.worksheets if sheet.sheet_state == "visible"
            ]
    except CalibrationError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise CalibrationError(
            f"{name} is damaged, or not an xlsx workbook. Save it as xlsx or CSV."
        ) from error


def _grid(sheet: Any, name: str, decimal: str | None) -> Grid:
    name = f"{name}, sheet '{sheet.title}'"
    rows = collect_rows(_rows(sheet, name), name)
    if rows and all(len(row.cells) == 1 for row in rows):  # CSV text pasted into one column
        lines = [""] * rows[-1].line
        for row in rows:
            lines[row.line - 1] = row.cells[0]
        return text_grid(lines, name, decimal, sheet.title)
    return Grid(name, rows, "cell", decimal, sheet.title)


def _rows(sheet: Any, name: str) -> Iterator[tuple[int, list[str], str]]:
    sheet.reset_dimensions()  # some programs declare them wrongly
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if line > MAX_LINES:
            raise CalibrationError(f"{name} has more than the limit of {MAX_LINES:,} rows. Export fewer.")
        cells = [_text(value) for value in values]
        yield line, cells, "\t".join(cells)


def _text(value: object) -> str:
    if isinstance(value, float):
        return (
            f"{value!r}0" if len(repr(value).partition(".")[2]) == 3 else repr(value)
        )  # 1.250 is no thousand
    return "" if value is None else " ".join(tidy(str(value)).split())
