"""The envelope of a spectrum: a cubic spline through its maxima."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labctl.kinds import Floats


def spline_through(peak_frequency_hz: ArrayLike, peak_level_db: ArrayLike, frequency_hz: ArrayLike) -> Floats:
    """The cubic spline through the given maxima, at `frequency_hz`; NaN outside them.

    One maximum gives a value at its own frequency only, and two give a straight line. The maxima may come
    in any order; of two at one frequency the higher counts.
    """
    from scipy.interpolate import CubicSpline  # half a second, which most commands need not pay

    peak_hz = np.asarray(peak_frequency_hz, dtype=float).ravel()
    peak_db = np.asarray(peak_level_db, dtype=float).ravel()
    wanted_hz = np.asarray(frequency_hz, dtype=float)
    usable = np.isfinite(peak_hz) & np.isfinite(peak_db)
    knot_hz, knot_of_peak = np.unique(peak_hz[usable], return_inverse=True)
    knot_db = np.full(knot_hz.shape, -np.inf)
    np.maximum.at(knot_db, knot_of_peak, peak_db[usable])
    if knot_hz.size == 0:
        return np.full(wanted_hz.shape, np.nan)
    if knot_hz.size == 1:
        return np.where(wanted_hz == knot_hz[0], knot_db[0], np.nan)
    # Natural ends: the default, not-a-knot, swings further when the outer maxima are far apart.
    spline = CubicSpline(knot_hz, knot_db, bc_type="natural", extrapolate=False)
    return np.asarray(spline(wanted_hz), dtype=float)


def maxima_of(level_db: ArrayLike) -> NDArray[np.intp]:
    """Indices of a computed spectrum's local maxima. An end counts if it is above its neighbour."""
    level = np.pad(np.nan_to_num(np.asarray(level_db, dtype=float), nan=-np.inf), 1, constant_values=-np.inf)
    return np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:]))
