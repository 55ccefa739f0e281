"""How far a table has moved between two calibrations."""

from dataclasses import dataclass

import numpy as np

from calibration.errors import CalibrationError
from calibration.table import QUANTITY, CorrectionTable, Floats, Kind

# Above these, a change deserves a look; a lab's own criteria may differ.
DEFAULT_THRESHOLD_DB: dict[Kind, float] = {"antenna": 1.0, "cable": 0.5, "attenuator": 0.5, "preamp": 1.0}


@dataclass(frozen=True, eq=False)
class Drift:
    """At every frequency of either table, in the band that both cover."""

    frequency_hz: Floats
    old_db: Floats
    new_db: Floats

    @property
    def drift_db(self) -> Floats:
        return self.new_db - self.old_db

    @property
    def largest_db(self) -> float:
        """With its sign."""
        return float(self.drift_db[np.abs(self.drift_db).argmax()])

    @property
    def largest_at_hz(self) -> float:
        return float(self.frequency_hz[np.abs(self.drift_db).argmax()])

    def exceeds(self, threshold_db: float) -> bool:
        return abs(self.largest_db) > threshold_db + 1e-9


def compare(old: CorrectionTable, new: CorrectionTable) -> Drift:
    if QUANTITY[old.kind] != QUANTITY[new.kind]:
        raise CalibrationError(
            f"One table is {QUANTITY[old.kind]} and the other {QUANTITY[new.kind]}. Compare two of one kind."
        )
    frequency_hz = np.union1d(old.frequency_hz, new.frequency_hz)
    lowest_hz = max(old.frequency_hz[0], new.frequency_hz[0])
    highest_hz = min(old.frequency_hz[-1], new.frequency_hz[-1])
    frequency_hz = frequency_hz[(frequency_hz >= lowest_hz) & (frequency_hz <= highest_hz)]
    if not frequency_hz.size:
        raise CalibrationError(f"The tables share no band ({old.span}, and {new.span}). Check their units.")
    return Drift(frequency_hz, old.at(frequency_hz), new.at(frequency_hz))
