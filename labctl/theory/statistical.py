"""The statistical model: the correlation factor of many random EUTs, turned and height-scanned."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from labctl.errors import InputError
from labctl.kinds import Floats
from labctl.theory.random_eut import max_hold, random_eut
from labctl.theory.sites import PAPER_FAR, Geometry, checked_frequencies, height_scan
from labctl.theory.volume import DEFAULT_SIZE_M, box_size, check_fit, describe_size

Series = Literal["H", "V", "max"]  # "max" compares each site's stronger polarisation
SERIES: tuple[Series, ...] = get_args(Series)

STATISTICAL_OATS = Geometry("oats", 10.0, 1.0, height_scan(0.25))
STATISTICAL_FREQUENCIES_HZ = np.linspace(30e6, 1000e6, 98)
STATISTICAL_FREQUENCIES_HZ.flags.writeable = False
PERCENTILES = (2.5, 5.0, 50.0, 95.0, 97.5)

_FREQUENCIES_AT_ONCE = 128
_EUTS_AT_ONCE = 64
_MOST_WORKERS = 8  # beyond that, threads only wait for the interpreter's lock
_BIN_DB, _LOWEST_DB, _BINS = 0.02, -50.0, 6000


@dataclass(frozen=True)
class Population:
    """Which random EUTs are drawn, and how they are measured."""

    size_m: float | tuple[float, ...] = DEFAULT_SIZE_M
    dipoles: tuple[int, int] = (6, 6)
    far: Geometry = PAPER_FAR
    oats: Geometry = STATISTICAL_OATS
    azimuth_step_deg: float = 10.0

    def __post_init__(self) -> None:
        check_fit(-box_size(self.size_m) / 2, self.far, self.oats)
        if not 0.1 <= self.azimuth_step_deg <= 360:
            raise InputError(f"The azimuth step must be 0.1° to 360°, not {self.azimuth_step_deg:g}°.")

    @property
    def azimuths_deg(self) -> Floats:
        return np.arange(0, 360 - 1e-6, self.azimuth_step_deg, dtype=np.float64)

    def levels(self, seed: int, frequency_hz: Floats, index: int) -> Floats:
        """One EUT's max-holds in dBV/m: shape (FAR and OATS, H and V, frequencies)."""
        eut = random_eut(seed, index, self.size_m, self.dipoles)
        return np.array(
            [max_hold(eut, site, self.azimuths_deg, frequency_hz) for site in (self.far, self.oats)]
        )

    def __str__(self) -> str:
        fewest, most = self.dipoles
        count = f"{fewest}" if fewest == most else f"{fewest}-{most}"
        return (
            f"{count} coherent dipole{'s' * (most > 1)} within {describe_size(self.size_m)}, "
            f"turned in {self.azimuth_step_deg:g}° steps"
        )


@dataclass(frozen=True)
class FactorStatistics:
    """C over the EUTs, at each frequency."""

    frequency_hz: Floats
    mean_db: Floats
    std_db: Floats
    percentiles_db: dict[float, Floats]


def statistical_correlation(
    euts: int = 1000,
    seed: int = 0,
    frequency_hz: ArrayLike = STATISTICAL_FREQUENCIES_HZ,
    population: Population | None = None,
    *,
    percentiles: Sequence[float] = PERCENTILES,
    workers: int | None = None,
    on_progress: Callable[[float], None] | None = None,
) -> dict[Series, FactorStatistics]:
    """Mean, standard deviation and percentiles (to 0.02 dB) of C. `on_progress` gets the fraction done.

    Memory does not grow with `euts`, and the result does not depend on `workers`.
    """
    if euts < 2:
        raise InputError(f"Statistics need at least 2 EUTs, not {euts}.")
    if not all(0 <= percent <= 100 for percent in percentiles):
        raise InputError("Percentiles run from 0 to 100.")
    if workers is not None and workers < 1:
        raise InputError(f"At least one worker is needed, not {workers}.")
    population = population or Population()
    frequencies = checked_frequencies(frequency_hz)
    if frequencies.size == 0:
        raise InputError("Give at least one frequency.")
    summaries = []
    for block, advance in frequency_blocks(len(frequencies), on_progress):
        tally = _Tally(len(frequencies[block]))
        for far_db, oats_db in measured_euts(population, euts, seed, frequencies[block], workers, advance):
            tally.add(np.vstack([far_db - oats_db, far_db.max(axis=0) - oats_db.max(axis=0)]))
        summaries.append(tally.summary(percentiles))
    mean_db, std_db, *at_percent = np.concatenate(summaries, axis=-1)
    return {
        name: FactorStatistics(
            frequencies,
            mean_db[row],
            std_db[row],
            {percent: values[row] for percent, values in zip(percentiles, at_percent, strict=True)},
        )
        for row, name in enumerate(SERIES)
    }


def frequency_blocks(
    count: int, on_progress: Callable[[float], None] | None
) -> Iterator[tuple[slice, Callable[[float], None]]]:
    """Slices short enough to bound memory, each with a function that reports its own fraction done."""

    def advance(start: int, stop: int, done: float) -> None:
        if on_progress:
            on_progress((start + done * (stop - start)) / count)

    for start in range(0, count, _FREQUENCIES_AT_ONCE):
        stop = min(start + _FREQUENCIES_AT_ONCE, count)
        yield slice(start, stop), partial(advance, start, stop)


def measured_euts(
    population: Population,
    euts: int,
    seed: int,
    frequency_hz: Floats,
    workers: int | None,
    on_progress: Callable[[float], None],
) -> Iterator[Floats]:
    """Each EUT's `Population.levels`, in order whichever thread computed it."""
    with ThreadPoolExecutor(workers or min(os.cpu_count() or 1, _MOST_WORKERS)) as pool:
        for first in range(0, euts, _EUTS_AT_ONCE):
            batch = range(first, min(first + _EUTS_AT_ONCE, euts))
            yield from pool.map(partial(population.levels, seed, frequency_hz), batch)
            on_progress(batch.stop / euts)


class _Tally:
    """Running moments (Welford's) and a histogram for each series and frequency."""

    def __init__(self, frequencies: int) -> None:
        shape = (len(SERIES), frequencies)
        self.count = 0
        self.mean_db, self.squares = np.zeros(shape), np.zeros(shape)
        self.histogram = np.zeros((*shape, _BINS), dtype=np.uint32)

    def add(self, factor_db: Floats) -> None:
        self.count += 1
        step_db = factor_db - self.mean_db
        self.mean_db += step_db / self.count
        self.squares += step_db * (factor_db - self.mean_db)
        bins = np.clip((factor_db - _LOWEST_DB) / _BIN_DB, 0, _BINS - 1).astype(int)
        self.histogram[*np.indices(bins.shape, sparse=True), bins] += 1

    def summary(self, percentiles: Sequence[float]) -> Floats:
        """Mean, standard deviation, then each percentile: shape (2 + percentiles, series, frequencies)."""
        summary = np.empty((2 + len(percentiles), *self.mean_db.shape))
        summary[0], summary[1] = self.mean_db, np.sqrt(self.squares / (self.count - 1))
        # The rank p·(n + 1) leaves, on average, the share p of future EUTs below it.
        rank = np.clip(np.asarray(percentiles) / 100 * (self.count + 1), 1, self.count)
        for cell in np.ndindex(self.mean_db.shape):
            below, above = np.searchsorted(self.histogram[cell].cumsum(), [np.floor(rank), np.ceil(rank)])
            summary[2:, *cell] = _LOWEST_DB + (below + (above - below) * (rank % 1) + 0.5) * _BIN_DB
        return summary
