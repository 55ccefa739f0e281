"""Eq. 14: the six canonical dipoles on six points, in all 720 placements."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
from numpy.typing import ArrayLike

from labctl.errors import InputError
from labctl.kinds import POLARIZATIONS, Floats, Polarization
from labctl.theory.dipoles import AXES, RECEIVED_AS, site_field, wavenumber
from labctl.theory.sites import PAPER_FAR, PAPER_FREQUENCIES_HZ, PAPER_OATS, Geometry, checked_frequencies
from labctl.theory.volume import DEFAULT_SIZE_M, box_size, check_fit, generator

# A polarisation sees three of the sources, so the 720 placements are only 120 different ones to it.
_PLACES = np.array(list(permutations(range(6), 3)))


@dataclass(frozen=True)
class FactorRange:
    """The smallest and the largest C over all placements, at each frequency."""

    frequency_hz: Floats
    min_db: Floats
    max_db: Floats

    @property
    def middle_db(self) -> Floats:
        return (self.min_db + self.max_db) / 2

    @property
    def spread_db(self) -> Floats:
        return self.max_db - self.min_db


def random_points(size_m: ArrayLike = DEFAULT_SIZE_M, sets: int = 3, seed: int = 0) -> Floats:
    """Sets of six points, uniform in a box about the EUT's centre: shape (sets, 6, 3)."""
    if sets < 1:
        raise InputError(f"At least one set of points is needed, not {sets}.")
    half_m = box_size(size_m) / 2
    return np.array([generator(seed, index).uniform(-half_m, half_m, (6, 3)) for index in range(sets)])


def six_source_correlation(
    points_m: ArrayLike,
    frequency_hz: ArrayLike = PAPER_FREQUENCIES_HZ,
    far: Geometry = PAPER_FAR,
    oats: Geometry = PAPER_OATS,
) -> dict[Polarization, FactorRange]:
    """The range of C over every placement on each set of points, (6, 3) or (sets, 6, 3), from the centre.

    A polarisation's field is the mean of its three sources' magnitudes in V/m, each maximised over height
    first. Magnetic moments are p/k, so that all six radiate equal power. The turntable stands still.
    """
    points = np.asarray(points_m, dtype=float)
    if points.shape[-2:] != (6, 3) or points.size == 0 or not np.isfinite(points).all():
        raise InputError("Eq. 14 needs sets of six points, each with finite x, y and z.")
    check_fit(points, far, oats)
    frequencies = checked_frequencies(frequency_hz)
    lowest = np.full((2, len(frequencies)), np.inf)
    highest = np.zeros_like(lowest)
    for point_set in points.reshape(-1, 6, 3):
        far_fields, oats_fields = (_held_fields(point_set, frequencies, site) for site in (far, oats))
        for index in range(2):
            ratio = _placed(far_fields[index]) / _placed(oats_fields[index])
            lowest[index] = np.minimum(lowest[index], ratio.min(axis=0))
            highest[index] = np.maximum(highest[index], ratio.max(axis=0))
    return {
        polarization: FactorRange(frequencies, 20 * np.log10(lowest[index]), 20 * np.log10(highest[index]))
        for index, polarization in enumerate(POLARIZATIONS)
    }


def _held_fields(points_m: Floats, frequency_hz: Floats, geometry: Geometry) -> Floats:
    """Each source's max-hold on each point: shape (2 polarisations, 3 sources, 6 points, frequencies)."""
    sources = sorted(RECEIVED_AS, key=RECEIVED_AS.__getitem__)  # H first
    magnetic = np.array([kind == "magnetic" for kind, _ in sources])[:, None, None]
    moment = np.array([AXES[axis] for _, axis in sources], dtype=float)[:, None, None]
    position_m = (points_m + geometry.source_m)[:, None]
    held = np.zeros((6, 6, len(frequency_hz)))
    for antenna_m in geometry.antenna_m:
        field = site_field(geometry.site, magnetic, moment, position_m, antenna_m, frequency_hz)
        np.maximum(held, np.abs(np.concatenate([field[:3, ..., 0], field[3:, ..., 1]])), out=held)
    return (held / np.where(magnetic, wavenumber(frequency_hz), 1)).reshape(2, 3, 6, -1)


def _placed(fields: Floats) -> Floats:
    """The three sources' sum for each choice of their points. Eq. 14's third cancels in the ratio."""
    total: Floats = fields[0, _PLACES[:, 0]] + fields[1, _PLACES[:, 1]] + fields[2, _PLACES[:, 2]]
    return total
