"""Recognises a file by its contents. Extensions prove nothing: .csv and .dat each cover many layouts."""

from dataclasses import replace

from calibration.errors import CalibrationError
from calibration.formats import analyzers, corrections
from calibration.formats.columns import read_columns
from calibration.formats.grid import Grid, text_grid
from calibration.formats.numbers import DECIMAL_MARKS
from calibration.formats.series import Contents
from calibration.formats.touchstone import is_touchstone, read_touchstone
from calibration.formats.workbook import workbook_grids
from calibration.text import check_size, decode, quoted, split_lines

_LAYOUTS = (
    corrections.rs_transducer,
    corrections.mpylab,
    corrections.keysight_ena,
    analyzers.keysight_x_series,
    corrections.keysight_correction,
    analyzers.rs_ascii,
    analyzers.rs_handheld,
    analyzers.keysight_n9340,
    analyzers.agilent_esa,
    analyzers.keysight_fieldfox,
    analyzers.tektronix,
    analyzers.siglent,
    analyzers.rigol,
)
_UNREADABLE = {b"%PDF": "a PDF", b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook"}


def read_contents(data: bytes, name: str, decimal: str | None = None) -> Contents:
    check_size(len(data), name)
    if decimal is not None and decimal not in DECIMAL_MARKS:
        raise CalibrationError(f"The decimal mark is 'point' or 'comma', not {quoted(decimal)}.")
    if what := _UNREADABLE.get(data[:4]):
        raise CalibrationError(f"{name} is {what}. Save its table as CSV or xlsx.")
    if data.startswith(b"PK\x03\x04"):
        contents = _read_workbook(data, name, decimal)
    else:
        lines = split_lines(decode(data, name), name)
        if is_touchstone(lines):
            return read_touchstone(lines, name)
        contents = _read_grid(text_grid(lines, name, decimal))
    if not contents.series:
        raise CalibrationError(
            f"{name} has no rows with a frequency and a value. Save it with one frequency on each line, "
            "under a header such as 'Frequency (MHz),Loss (dB)'."
        )
    return contents


def _read_grid(grid: Grid) -> Contents:
    corrections.refuse_limit_line(grid)
    for layout in _LAYOUTS:
        if contents := layout(grid):
            return contents
    return Contents(grid.name, "columns", read_columns(grid))


def _read_workbook(data: bytes, name: str, decimal: str | None) -> Contents:
    sheets = {grid.sheet: _read_grid(grid) for grid in workbook_grids(data, name, decimal)}
    sheets = {title: contents for title, contents in sheets.items() if contents.series}
    if len(sheets) == 1:
        return next(iter(sheets.values()))
    if any(contents.format != "columns" for contents in sheets.values()):
        raise CalibrationError(f"{name} has instruments' exports among several sheets. Save one sheet alone.")
    series = [
        replace(one, section=f"{title} {one.section}".strip())
        for title, contents in sheets.items()
        for one in contents.series
    ]
    return Contents(name, "columns", series)
