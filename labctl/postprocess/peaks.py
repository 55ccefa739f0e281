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
    from scipy import signal  # takes a second to import

    padded = np.pad(level_db, 1, constant_values=-1e3)
    height = np.pad(np.broadcast_to(least_db, level_db.shape), 1, mode="edge")
    return np.asarray(signal.find_peaks(padded, height=height, prominence=excursion_db)[0] - 1)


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
