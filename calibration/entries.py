"""What the library holds: devices and their calibrations."""

import datetime
from dataclasses import dataclass
from typing import Any, Literal

from calibration.table import CorrectionTable, Kind

Polarization = Literal["H", "V"]


@dataclass(frozen=True)
class Retirement:
    date: datetime.date
    reason: str = ""


@dataclass(frozen=True)
class Calibration:
    """One table of one certificate. Without a polarisation or a distance, it serves for any."""

    id: str
    device: str
    kind: Kind
    model: str
    serial: str
    date: datetime.date
    due: datetime.date
    certificate: str
    uncertainty_db: float | None
    polarization: Polarization | None
    distance_m: float | None
    sha256: str  # of the original file
    original_name: str
    table: CorrectionTable
    withdrawn: Retirement | None = None

    def overdue(self, on: datetime.date) -> bool:
        """The due date is the last valid day."""
        return on > self.due

    @property
    def use(self) -> str:
        """Such as "H, 10 m"; empty for a table that serves for any."""
        distance = f"{self.distance_m:g} m" if self.distance_m else None
        return ", ".join(filter(None, (self.polarization, distance)))

    def summary(self) -> dict[str, Any]:
        """Everything but the table's numbers, for JSON."""
        return {
            "id": self.id,
            "device": self.device,
            "kind": self.kind,
            "model": self.model,
            "serial": self.serial,
            "date": self.date.isoformat(),
            "due": self.due.isoformat(),
            "certificate": self.certificate,
            "uncertainty_db": self.uncertainty_db,
            "polarization": self.polarization,
            "distance_m": self.distance_m,
            "sha256": self.sha256,
            "original_name": self.original_name,
        }


Status = Literal["valid", "due soon", "overdue", "superseded", "not yet valid", "withdrawn", "retired"]


@dataclass(frozen=True)
class Device:
    """`problems` name the files that were changed or lost; such a device cannot be used."""

    id: str
    kind: Kind | None  # None if the device's own record is damaged
    model: str
    serial: str
    calibrations: tuple[Calibration, ...] = ()  # oldest first
    retired: Retirement | None = None
    problems: tuple[str, ...] = ()

    def status(self, calibration: Calibration, on: datetime.date, soon_days: int = 60) -> Status:
        if calibration.withdrawn:
            return "withdrawn"
        if self.retired and self.retired.date <= on:
            return "retired"
        if calibration.date > on:
            return "not yet valid"
        if any(_supersedes(other, calibration) and other.date <= on for other in self.calibrations):
            return "superseded"
        if calibration.overdue(on):
            return "overdue"
        return "due soon" if (calibration.due - on).days <= soon_days else "valid"

    def previous(self, calibration: Calibration) -> Calibration | None:
        """The latest earlier calibration for the same use."""
        earlier = [old for old in self.calibrations if _supersedes(calibration, old) and not old.withdrawn]
        return earlier[-1] if earlier else None


def _supersedes(new: Calibration, old: Calibration) -> bool:
    return (
        new.date > old.date
        and not new.withdrawn
        and new.polarization in (None, old.polarization)
        and new.distance_m in (None, old.distance_m)
    )
