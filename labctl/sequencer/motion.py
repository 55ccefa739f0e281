"""The table, the mast and the polariser together. Every move of labctl passes through here."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from drivers.clock import Clock
from drivers.errors import MotionError
from drivers.positioners.interface import Axis, Polarizer
from labctl.config.rf_path import Antenna
from labctl.config.site import Site
from labctl.errors import InputError
from labctl.events import Position, Travel
from labctl.kinds import POLARIZATIONS, Polarization
from labctl.sequencer.drive import Drive

_FLIP_SPARE_S = 15.0
_POLL_S = (0.025, 0.25)


class Motion:
    def __init__(
        self, site: Site, table: Axis, mast: Axis | None, polarizer: Polarizer, clock: Clock
    ) -> None:
        self._site, self._polarizer, self._clock = site, polarizer, clock
        self.table = Drive(
            "turntable", "°", table, site.turntable.speed_deg_s, site.turntable.tolerance_deg, clock
        )
        self.mast = None
        if mast and site.mast:
            self.mast = Drive("mast", " m", mast, site.mast.speed_m_s, site.mast.tolerance_m, clock)
        self.drives = [self.table, self.mast] if self.mast else [self.table]
        self.antennas: list[Antenna] = site.antennas
        """Those that may be on the mast. Until the operator has confirmed one, all clearances hold."""
        self.on_wait: Callable[[], None] = lambda: None
        self.polarization = polarizer.polarization()
        self.read_s = clock.now()
        self._table_limits = table.limits("H")
        self._mast_limits = {name: mast.limits(name) if mast else (0.0, math.inf) for name in POLARIZATIONS}

    @property
    def position(self) -> Position:
        """As last read back. A hand-operated axis is NaN until it has been set."""
        height_m = self.mast.position if self.mast else self._site.antenna_height_m or math.nan
        return Position(self.table.position, height_m, self.polarization or "H")

    @property
    def moving(self) -> bool:
        return any(drive.moving for drive in self.drives)

    def azimuths_deg(self) -> tuple[float, float]:
        """What both the profile and the controller allow."""
        table = self._site.turntable
        return _common((table.lowest_deg, table.highest_deg), self._table_limits)

    def heights_m(self, polarization: Polarization | None) -> tuple[float, float]:
        """What the profile, the antenna and the controller allow; for None, in either polarisation."""
        names = [polarization] if polarization else POLARIZATIONS
        ranges = [self._site.heights_m(antenna, name) for antenna in self.antennas for name in names]
        return _common(*ranges, *(self._mast_limits[name] for name in names))

    def allowed(self, drive: Drive) -> tuple[float, float]:
        """Where that axis may go, with the antenna as it now is."""
        return self.azimuths_deg() if drive is self.table else self.heights_m(self.polarization)

    def nearest_allowed(self, seen: Position) -> Position:
        """For going back to a place that was read back, which may lie a tolerance outside the limits."""
        (lowest_deg, highest_deg), (lowest_m, highest_m) = (
            self.azimuths_deg(),
            self.heights_m(seen.polarization),
        )
        azimuth_deg = min(max(round(seen.azimuth_deg, 1), lowest_deg), highest_deg)
        return Position(
            azimuth_deg, min(max(round(seen.height_m, 3), lowest_m), highest_m), seen.polarization
        )

    def check(self, target: Position) -> None:
        _refuse_beyond("turntable", target.azimuth_deg, "°", self.azimuths_deg())
        antenna = f"antenna ({target.polarization})"
        _refuse_beyond(antenna, target.height_m, " m", self.heights_m(target.polarization))

    def start_axis(self, drive: Drive, target: float) -> None:
        _refuse_beyond(drive.name, target, drive.unit, self.allowed(drive))
        drive.start(target)

    def start(
        self, target: Position, table_speed: float | None = None, mast_speed: float | None = None
    ) -> None:
        """Set the axes going. A change of polarisation is finished first, while the table turns."""
        self.check(target)
        self.table.start(target.azimuth_deg, table_speed)
        if target.polarization != self.polarization:
            self.flip(target.polarization, target.height_m)
        if self.mast:
            self.mast.start(target.height_m, mast_speed)

    def go(self, target: Position) -> None:
        self.start(target)
        self.wait()

    def wait(self, drives: list[Drive] | None = None) -> None:
        while moving := [drive for drive in drives or self.drives if drive.moving]:
            self.idle(max(drive.remaining_s for drive in moving))

    def idle(self, wanted_s: float) -> None:
        """Let a little time pass, and look at the axes."""
        self._clock.sleep(min(max(wanted_s, _POLL_S[0]), _POLL_S[1]))
        self.poll()
        self.on_wait()

    def poll(self) -> None:
        self.read_s = self._clock.now()
        for drive in self.drives:
            drive.poll()

    def stop(self) -> None:
        for drive in self.drives:
            drive.stop()
        self.poll()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the axes, and afterwards send them on to where they were going."""
        unfinished = [(drive, drive.target, drive.speed) for drive in self.drives if drive.moving]
        self.stop()
        yield
        self.poll()
        for drive, target, speed in unfinished:
            drive.start(target, speed)

    def travel_since(self, before: Position) -> tuple[Travel, Travel]:
        height = (
            self.mast.travel_since(before.height_m) if self.mast else Travel(before.height_m, before.height_m)
        )
        return self.table.travel_since(before.azimuth_deg), height

    def confirm_polarization(self) -> None:
        if (reported := self._polarizer.polarization()) != self.polarization:
            raise MotionError(
                f"The antenna should be {self.polarization} but reports {reported or 'neither'}. "
                "Check the boom's air supply, and that nobody uses the front panel."
            )

    def flip(self, polarization: Polarization, towards_m: float) -> None:
        """At a height that is clear both ways: the nearest or, if the mast's is unknown, that nearest `towards_m`."""
        if self.mast:
            self.mast.stop()
            lowest_m, highest_m = self.heights_m(None)
            if lowest_m > highest_m:
                raise InputError(
                    "No height lets the antenna turn. Check the mast's limits and the clearances."
                )
            here_m = self.mast.position
            if not lowest_m <= here_m <= highest_m:
                self.mast.start(min(highest_m, max(lowest_m, towards_m if math.isnan(here_m) else here_m)))
                self.wait([self.mast])
        self.polarization = None
        self._polarizer.start_flip(polarization)
        if not self._polarizer.hand_operated:
            self._await_flip(polarization)
        self.polarization = polarization
        self.poll()  # some masts report another height in the other polarisation

    def _await_flip(self, polarization: Polarization) -> None:
        due_s = self._clock.now() + self._site.polarizer.flip_s
        while (left_s := due_s - self._clock.now()) > 0 or self._polarizer.polarization() != polarization:
            if left_s < -_FLIP_SPARE_S:
                raise MotionError(f"The antenna did not turn to {polarization}. Check the boom's air supply.")
            self.idle(left_s)


def _common(*ranges: tuple[float, float]) -> tuple[float, float]:
    return max(lowest for lowest, _ in ranges), min(highest for _, highest in ranges)


def _refuse_beyond(name: str, value: float, unit: str, allowed: tuple[float, float]) -> None:
    lowest, highest = allowed
    if not lowest - 1e-9 <= value <= highest + 1e-9:
        raise InputError(
            f"The {name} cannot go to {value:g}{unit}: the profile and the controller allow "
            f"{lowest:g} to {highest:g}{unit}. Change the plan, or the limits if they are wrong."
        )
