"""Decibels over frequency, straight between their points on a logarithmic frequency axis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labctl.kinds import Floats


@dataclass(frozen=True)
class Curve:
    """The frequencies rise."""

    frequency_hz: Floats
    value_db: Floats

    @classmethod
    def through(cls, frequency_hz: ArrayLike, value_db: ArrayLike) -> "Curve":
        """`value_db` may be one value for all the frequencies."""
        frequencies = np.asarray(frequency_hz, dtype=float)
        return cls(frequencies, np.broadcast_to(np.asarray(value_db, dtype=float), frequencies.shape))

    def at(self, frequency_hz: ArrayLike) -> Floats:
        """NaN outside the curve: it is never extended."""
        # To the millihertz, so that a sweep's 230000000.00000003 Hz is the band edge that it stands for.
        wanted_hz = np.round(np.asarray(frequency_hz, dtype=float), 3)
        own_hz = np.round(self.frequency_hz, 3)
        inside = (wanted_hz >= own_hz[0]) & (wanted_hz <= own_hz[-1])
        value_db = np.interp(np.log(np.where(inside, wanted_hz, own_hz[0])), np.log(own_hz), self.value_db)
        return np.where(inside, value_db, np.nan)


def combined(curves: list[Curve], operation: Callable[[Floats], Floats]) -> Curve | None:
    """`operation` on the curves' values (curves, points) in the band that all cover, if there is one."""
    frequency_hz = np.unique(np.concatenate([curve.frequency_hz for curve in curves]))
    values_db = np.array([curve.at(frequency_hz) for curve in curves])
    shared = np.isfinite(values_db).all(axis=0)
    return Curve(frequency_hz[shared], operation(values_db[:, shared])) if shared.any() else None


def summed(first: Curve, second: Curve) -> Curve | None:
    return combined([first, second], lambda values_db: values_db.sum(axis=0))


def lower_of(first: Curve, second: Curve) -> Curve | None:
    """The lower curve in the band that both cover, with a corner wherever they cross."""
    gap = summed(first, Curve(second.frequency_hz, -second.value_db))
    if gap is None:
        return None
    hz, gap_db = gap.frequency_hz, gap.value_db
    before = np.flatnonzero(gap_db[:-1] * gap_db[1:] < 0)
    share = gap_db[before] / (gap_db[before] - gap_db[before + 1])
    crossing_hz = np.round(hz[before] * (hz[before + 1] / hz[before]) ** share).clip(hz[0], hz[-1])
    frequency_hz = np.union1d(hz, crossing_hz)
    return Curve(frequency_hz, np.minimum(first.at(frequency_hz), second.at(frequency_hz)))


def describe_band(lowest_hz: float, highest_hz: float) -> str:
    return f"{lowest_hz / 1e6:.6g}-{highest_hz / 1e6:.6g} MHz"
