"""From a level in the FAR to the level to expect at the OATS, by the statistical model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labctl.errors import InputError
from labctl.kinds import Floats
from labctl.theory.statistical import Population, frequency_blocks, measured_euts

_FEWEST_EUTS, _MOST_EUTS = 200, 20_000
_FEWEST_ALIKE = 100  # each 2.5 % tail needs a few


@dataclass(frozen=True)
class FactorDistribution:
    """For each emission, a sample of C between the two sites' stronger polarisations."""

    factor_db: Floats  # (emissions, EUTs)

    def oats_level(self, far_dbuv_m: ArrayLike, percent: float) -> Floats:
        """The OATS level that `percent` of such EUTs stay under."""
        # Weibull's ranks leave, on average, the stated share of future EUTs beyond them.
        factor_db = np.percentile(self.factor_db, 100 - percent, axis=1, method="weibull")
        return np.asarray(np.subtract(far_dbuv_m, factor_db), dtype=np.float64)

    def chance_over(self, far_dbuv_m: ArrayLike, limit_dbuv_m: ArrayLike) -> Floats:
        """The share of such EUTs (0-1) whose OATS level exceeds the limit; NaN where there is no limit."""
        excess_db = np.asarray(far_dbuv_m, dtype=float) - np.asarray(limit_dbuv_m, dtype=float)
        share = (self.factor_db < excess_db[..., None]).mean(axis=-1)
        return np.where(np.isnan(excess_db), np.nan, share)


@dataclass(frozen=True)
class EutSample:
    """Random EUTs at the emissions' frequencies. Both arrays are (emissions, EUTs)."""

    h_over_v_db: Floats
    """In the FAR."""
    factor_db: Floats

    def like(self, h_over_v_db: ArrayLike) -> FactorDistribution:
        """The tenth of the EUTs whose H minus V in the FAR is nearest to each emission's.

        Below 100 MHz the ground plane takes up to 13 dB more from H than from V, so this balance says much.
        """
        count = max(_FEWEST_ALIKE, self.factor_db.shape[1] // 10)
        distance_db = np.abs(self.h_over_v_db - np.asarray(h_over_v_db, dtype=float)[..., None])
        nearest = np.argpartition(distance_db, count - 1, axis=1)[:, :count]
        return FactorDistribution(np.take_along_axis(self.factor_db, nearest, axis=1))


def sample_euts(
    frequency_hz: Floats,
    population: Population,
    euts: int = 3000,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
) -> EutSample:
    if not _FEWEST_EUTS <= euts <= _MOST_EUTS:
        raise InputError(
            f"A prediction takes at least {_FEWEST_EUTS} EUTs and at most {_MOST_EUTS}, not {euts}."
        )
    h_over_v_db, factor_db = np.empty((2, len(frequency_hz), euts))
    for block, advance in frequency_blocks(len(frequency_hz), on_progress):
        levels = measured_euts(population, euts, seed, frequency_hz[block], None, advance)
        for index, (far_db, oats_db) in enumerate(levels):
            h_over_v_db[block, index] = far_db[0] - far_db[1]
            factor_db[block, index] = far_db.max(axis=0) - oats_db.max(axis=0)
    return EutSample(h_over_v_db, factor_db)
