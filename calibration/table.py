"""A correction against frequency."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calibration.errors import CalibrationError
from calibration.quantities import format_frequency

Floats = NDArray[np.float64]
Kind = Literal["antenna", "cable", "attenuator", "preamp"]
Interpolation = Literal["linear", "log"]

KINDS: tuple[Kind, ...] = get_args(Kind)
QUANTITY = {"antenna": "antenna factor", "cable": "loss", "attenuator": "loss", "preamp": "gain"}
UNIT = {"antenna": "dB/m", "cable": "dB", "attenuator": "dB", "preamp": "dB"}

_ROUNDING = 1e-12  # a computed sweep may end this far (relatively) past a table's end


def frozen_array(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class CorrectionTable:
    """Antenna factor in dB/m, or loss or gain in dB, both positive. `notes` say what a reader inferred."""

    kind: Kind
    frequency_hz: Floats
    value_db: Floats
    interpolation: Interpolation = "linear"
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "frequency_hz", frozen_array(self.frequency_hz))
        object.__setattr__(self, "value_db", frozen_array(self.value_db))
        object.__setattr__(self, "notes", tuple(self.notes))
        frequency_hz, value_db = self.frequency_hz, self.value_db
        if self.kind not in KINDS or self.interpolation not in get_args(Interpolation):
            raise CalibrationError(f"A table's kind is one of {KINDS}, and its interpolation linear or log.")
        if frequency_hz.ndim != 1 or frequency_hz.shape != value_db.shape or not frequency_hz.size:
            raise CalibrationError("A table needs one value for each frequency, and at least one.")
        if not (np.isfinite(frequency_hz).all() and np.isfinite(value_db).all()):
            raise CalibrationError("A table cannot hold NaN or infinity.")
        if frequency_hz[0] < 0 or (np.diff(frequency_hz) <= 0).any():
            raise CalibrationError("A table's frequencies must rise, and not be negative.")
        if self.interpolation == "log" and frequency_hz[0] == 0:
            raise CalibrationError("A table that starts at 0 Hz needs linear interpolation.")

    def __eq__(self, other: object) -> bool:
        """Equal tables give equal corrections; their notes may differ."""
        return (
            isinstance(other, CorrectionTable)
            and (self.kind, self.interpolation) == (other.kind, other.interpolation)
            and np.array_equal(self.frequency_hz, other.frequency_hz)
            and np.array_equal(self.value_db, other.value_db)
        )

    def __hash__(self) -> int:
        return hash((self.kind, self.interpolation, self.frequency_hz.size))

    @property
    def span(self) -> str:
        return f"{format_frequency(self.frequency_hz[0])} to {format_frequency(self.frequency_hz[-1])}"

    def covers(self, lowest_hz: float, highest_hz: float) -> bool:
        first_hz, last_hz = self.frequency_hz[[0, -1]]
        return bool(first_hz * (1 - _ROUNDING) <= lowest_hz and highest_hz <= last_hz * (1 + _ROUNDING))

    def at(self, frequency_hz: ArrayLike) -> Floats:
        """Interpolated values. Nothing is extrapolated."""
        wanted_hz = np.asarray(frequency_hz, dtype=np.float64)
        if wanted_hz.size and not self.covers(wanted_hz.min(), wanted_hz.max()):
            outside_hz = wanted_hz.min() if wanted_hz.min() < self.frequency_hz[0] else wanted_hz.max()
            raise CalibrationError(
                f"The {self.kind} table covers {self.span}, not {format_frequency(outside_hz)}. "
                "Tables are never extrapolated: narrow the band, or use a table that covers it."
            )
        if self.interpolation == "log":
            return np.asarray(np.interp(np.log(wanted_hz), np.log(self.frequency_hz), self.value_db))
        return np.asarray(np.interp(wanted_hz, self.frequency_hz, self.value_db))
