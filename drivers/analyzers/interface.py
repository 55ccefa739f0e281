"""What every analyzer driver offers."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from drivers.context import Identity

Detector = Literal["peak", "quasi-peak", "average"]
Overload = Literal["no", "yes", "not reported"]


@dataclass(frozen=True)
class Settings:
    """One measurement. With `start_hz == stop_hz` and one point, a reading at a single frequency."""

    start_hz: float
    stop_hz: float
    points: int
    rbw_hz: float = 120e3
    """The 6 dB (CISPR) bandwidth."""
    detector: Detector = "peak"
    duration_s: float = 0.0
    """Sweep time or dwell. Asked for: the least. Read back: what the instrument used."""
    attenuation_db: float = 10.0
    preamp: bool = False
    reference_level_dbuv: float = 97.0


@dataclass(frozen=True)
class Trace:
    settings: Settings
    """As read back. The points are evenly spaced from `start_hz` to `stop_hz`."""
    level_dbuv: NDArray[np.float32]
    overload: Overload
    started_s: float
    """Clock time at which the sweep that gave these levels was triggered."""
    finished_s: float
    """Clock time at which it was known to be over."""


@dataclass(frozen=True)
class Abilities:
    """What this unit can do with the options that it has."""

    lowest_hz: float
    highest_hz: float
    fewest_points: int
    most_points: int
    """Equal to `fewest_points` on a fixed-point analyzer."""
    rbws_hz: tuple[float, ...]
    """The 6 dB bandwidths; empty without the EMI option."""
    detectors: tuple[Detector, ...]
    attenuations_db: tuple[float, ...]
    has_preamp: bool
    reports_overload: bool
    emi_option: str = ""
    """The maker's name for the option that adds CISPR filters and detectors."""
    cispr_average: bool = False
    """Whether "average" is the CISPR average rather than a plain linear one."""


class Analyzer(Protocol):
    """Comes from `Rack.analyzer` identified, reset, and with its built-in corrections off."""

    @property
    def identity(self) -> Identity: ...

    @property
    def abilities(self) -> Abilities: ...

    def measure(self, settings: Settings) -> Trace:
        """Make one fresh sweep or reading.

        Sends only what changed since the last call and reads it back. Transient faults are retried
        within bounds, with settings restored, and told to `Context.on_fault`.
        """
