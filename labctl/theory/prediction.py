"""From a level in the FAR to the level to expect at the OATS, by the statistical model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labctl.errors import InputError
from labctl.kinds import Floats, Polarization
from labctl.theory.statistical import Population, statistical_correlation

FEWEST_EUTS = 200  # about half count for a polarisation, and each 2.5 % tail needs a few
_PERCENTS = np.arange(1001) / 10


@dataclass(frozen=True)
class FactorDistribution:
    """For each emission, the distribution of C between the two sites' stronger polarisations.

    It counts only the model's EUTs whose stronger polarisation in the FAR is the emission's: below 100 MHz
    that says much about what the ground plane will do.
    """

    quantiles_db: Floats  # (emissions, _PERCENTS)

    def oats_level(self, far_dbuv_m: ArrayLike, percent: float) -> Floats:
        """The OATS level that `percent` of such EUTs stay under."""
        factor_db: Floats = np.array([np.interp(100 - percent, _PERCENTS, row) for row in self.quantiles_db])
        return np.asarray(np.subtract(far_dbuv_m, factor_db), dtype=np.float64)

    def chance_over(self, far_dbuv_m: ArrayLike, limit_dbuv_m: ArrayLike) -> Floats:
        """The share of such EUTs (0-1) whose OATS level exceeds the limit; NaN where there is no limit."""
        excess_db = np.asarray(far_dbuv_m, dtype=float) - np.asarray(limit_dbuv_m, dtype=float)
        share = (self.quantiles_db < excess_db[..., None]).mean(axis=-1)
        return np.where(np.isnan(excess_db), np.nan, share)


def factor_distribution(
    frequency_hz: ArrayLike,
    stronger: Sequence[Polarization],
    population: Population,
    euts: int = 2000,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
) -> FactorDistribution:
    """Run the model at the emissions' own frequencies. `stronger` is each one's polarisation in the FAR."""
    if euts < FEWEST_EUTS:
        raise InputError(f"A 95 % interval needs at least {FEWEST_EUTS} EUTs, not {euts}.")
    if not stronger:
        return FactorDistribution(np.empty((0, len(_PERCENTS))))
    unique_hz, column = np.unique(np.asarray(frequency_hz, dtype=float), return_inverse=True)
    study = statistical_correlation(
        euts, seed, unique_hz, population, percentiles=_PERCENTS.tolist(), on_progress=on_progress
    )
    if_h, if_v = (
        np.column_stack(list(series.percentiles_db.values()))[column]
        for series in (study["max_if_H"], study["max_if_V"])
    )
    return FactorDistribution(np.where((np.array(stronger) == "H")[:, None], if_h, if_v))
