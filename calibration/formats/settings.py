"""The "name, value, unit" lines at the top of instruments' files."""

from collections.abc import Iterable
from contextlib import suppress

from calibration.errors import CalibrationError
from calibration.formats.grid import Row
from calibration.formats.units import HERTZ, unit_named
from calibration.quantities import FREQUENCY, Units, parse_quantity


class Settings:
    """Looked up by folded name; a later line replaces an earlier one."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self._cells: dict[str, list[str]] = {}
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> None:
        self._cells[row.key] = row.cells[1:]

    def cells(self, *keys: str) -> list[str]:
        return next((self._cells[key] for key in keys if key in self._cells), [])

    def text(self, *keys: str) -> str:
        return next(filter(None, self.cells(*keys)), "")

    def unit(self, *keys: str) -> str | None:
        """An unknown unit is passed on, so that it is refused rather than taken for missing."""
        return unit_named(self.text(*keys)) or self.text(*keys) or None

    def number(self, *keys: str, units: Units | None = None) -> float | None:
        with suppress(CalibrationError):
            return parse_quantity(self.text(*keys).replace(",", "."), units or {"dB": "1"})
        return None

    def hertz(self, *keys: str) -> float | None:
        value = self.number(*keys, units=FREQUENCY)
        sizes = [HERTZ[unit] for cell in self.cells(*keys) if (unit := unit_named(cell)) and unit in HERTZ]
        return value * (sizes[0] if sizes else 1) if value else None
