"""The lines of a spectrum."""

import numpy as np
from numpy.typing import NDArray

from labctl.kinds import Floats, Polarization
from labctl.limits.limit import Limit

ABOVE_NOISE_DB = 10.0
"""Noise adds up to 0.4 dB to a line that is this far above it."""

Indices = NDArray[np.intp]


def find_peaks(level_db: Floats, least_db: Floats | float, excursion_db: float) -> Indices:
    """Maxima of at least `least_db` that fall by `excursion_db` on both sides, or meet the band's edge."""
    # scipy.signal would do, but importing it takes longer than a whole replay.
    rising = np.diff(level_db, prepend=-np.inf, append=-np.inf) > 0
    turns = np.flatnonzero(rising[:-1] != rising[1:])
    peaks, top, highest, lowest = [], -1, -np.inf, -np.inf
    for index, level in zip(turns.tolist(), level_db[turns].tolist(), strict=True):
        if top < 0:
            lowest = min(lowest, level)
            if level - lowest >= excursion_db:
                top, highest = index, level
        elif level > highest:
            top, highest = index, level
        elif highest - level >= excursion_db:
            peaks.append(top)
            top, lowest = -1, level
    found = np.array(peaks + [top] * (top >= 0), np.intp)
    return found[level_db[found] >= np.broadcast_to(least_db, level_db.shape)[found]]


def limit_near(
    limit: Limit, frequency_hz: Floats, polarization: Polarization, doubt_hz: Floats | float
) -> Floats:
    """The lowest limit within the frequency's own uncertainty, so that a line at a step gets the lower."""
    lowest = limit.at(frequency_hz, polarization)
    for corner_hz in limit.corners_hz:
        near = np.abs(frequency_hz - corner_hz) <= doubt_hz
        lowest = np.where(near, np.fmin(lowest, limit.at(corner_hz, polarization)), lowest)
    return lowest


def bin_limit(limit: Limit, frequency_hz: Floats, polarization: Polarization) -> Floats:
    """The limit for the points of a sweep, each of which stands for a whole bin."""
    half_bin_hz = np.gradient(frequency_hz) / 2 if len(frequency_hz) > 1 else 0.0
    return limit_near(limit, frequency_hz, polarization, half_bin_hz)


def runs(mask: NDArray[np.bool_]) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(first, stop) for first, stop in zip(edges[::2], edges[1::2], strict=True)]
