"""The many-source models written the obvious way: the tests' oracle and the benchmarks' baseline."""

from itertools import permutations

import numpy as np

from labctl.theory.dipoles import AXES, RECEIVED_AS, site_field, turned, wavenumber
from labctl.theory.random_eut import random_eut


def each_placement(point_sets, frequency_hz, far, oats):
    """C for every placement: (placements, H and V, frequencies). Vectorised over height and frequency."""
    k = wavenumber(frequency_hz)
    factors = []
    for points in point_sets:
        for placement in permutations(points):
            mean = np.zeros((2, 2, len(k)))
            for ((kind, axis), received), point in zip(RECEIVED_AS.items(), placement, strict=True):
                column, magnetic = "HV".index(received), kind == "magnetic"
                for row, site in enumerate((far, oats)):
                    field = site_field(
                        site.site,
                        magnetic,
                        AXES[axis],
                        point + site.source_m,
                        site.antenna_m[:, None],
                        frequency_hz,
                    )
                    mean[row, column] += np.abs(field[..., column]).max(axis=0) / (k if magnetic else 1) / 3
            factors.append(20 * np.log10(mean[0] / mean[1]))
    return np.array(factors)


def eut_levels(eut, population, frequency_hz):
    """Max-holds in dBV/m: (FAR and OATS, H and V, frequencies). Only the dipoles are looped over."""
    azimuths = population.azimuths_deg[:, None, None]
    levels = []
    for site in (population.far, population.oats):
        total = 0
        for magnetic, moment, position in zip(eut.magnetic, eut.moment, eut.position_m, strict=True):
            field = site_field(
                site.site,
                magnetic,
                turned(moment, azimuths),
                turned(position, azimuths) + site.source_m,
                site.antenna_m[:, None],
                frequency_hz,
            )
            total = total + (field / wavenumber(frequency_hz)[:, None] if magnetic else field)
        levels.append(20 * np.log10(np.abs(total).max(axis=(0, 1))).T)
    return np.array(levels)


def each_eut(euts, seed, population, frequency_hz):
    """The levels of every EUT: shape (EUTs, FAR and OATS, H and V, frequencies)."""
    drawn = (random_eut(seed, index, population.size_m, population.dipoles) for index in range(euts))
    return np.array([eut_levels(eut, population, frequency_hz) for eut in drawn])


def predicted(sample, levels, over_db=0):
    """For each EUT and frequency: is OATS - FAR inside the 95 % interval, and its chance of being over."""
    inside, chance = [], []
    for far_db, oats_db in levels:
        model, true_db = sample.like(far_db[0] - far_db[1]), oats_db.max(axis=0) - far_db.max(axis=0)
        inside.append((model.oats_level(0, 2.5) <= true_db) & (true_db <= model.oats_level(0, 97.5)))
        chance.append(model.chance_over(0, over_db))
    return np.array(inside), np.array(chance)
