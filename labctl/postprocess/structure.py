"""Telling a prescan's lines from its broadband humps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from labctl.config.plan import Plan
from labctl.kinds import Floats
from labctl.postprocess.maxhold import Spectrum
from labctl.postprocess.peaks import Indices, find_peaks

PERSISTENT_DB = 3.0

_PERSISTENT_SHARE = (
    0.3  # of its height over the noise; a drifting carrier leaves each point too soon for that
)
_WIDEST_LINE_HZ = 4e6
_TRACK_GAP_HZ = 1e6
_HUMP_GAP_HZ = 4e6
_FOREST_PEAKS = 5
_SUBRANGE_RATIO = 1.25


@dataclass(frozen=True)
class Line:
    top: int
    lowest_hz: float
    highest_hz: float
    """With its drift and the filter's skirts."""


def _clusters(indices: Indices, frequency_hz: Floats, gap_hz: float) -> list[Indices]:
    return (
        np.split(indices, np.flatnonzero(np.diff(frequency_hz[indices]) > gap_hz) + 1) if len(indices) else []
    )


def find_lines(plan: Plan, spectrum: Spectrum, field: Floats, least: Floats) -> list[Line]:
    """Rising. Includes the carriers that stronger broadband pulses overgrow."""
    frequency_hz, excursion_db = spectrum.frequency_hz, plan.suspects.excursion_db
    lines = [
        line
        for group in _peak_groups(plan, spectrum, field, least)
        if (line := _line(plan, spectrum, field, group))
    ]
    for index in find_peaks(spectrum.persistence_db, PERSISTENT_DB, excursion_db).tolist():
        centre_hz = float(frequency_hz[index])
        if field[index] >= least[index] and not any(
            line.lowest_hz <= centre_hz <= line.highest_hz for line in lines
        ):
            lines.append(Line(index, centre_hz - plan.rbw_hz, centre_hz + plan.rbw_hz))
    lines.sort(key=lambda line: line.top)
    # Neighbours share the ground between them, so that neither speaks for the other.
    tops_hz = frequency_hz[[line.top for line in lines]]
    borders_hz = [-np.inf, *((tops_hz[1:] + tops_hz[:-1]) / 2).tolist(), np.inf]
    return [
        replace(line, lowest_hz=max(line.lowest_hz, below_hz), highest_hz=min(line.highest_hz, above_hz))
        for line, below_hz, above_hz in zip(lines, borders_hz, borders_hz[1:], strict=False)
    ]


def _peak_groups(plan: Plan, spectrum: Spectrum, field: Floats, least: Floats) -> Iterator[Indices]:
    """Peaks that only a few sweeps saw are one line if they huddle, and no line if they form a wide forest."""
    frequency_hz, peaks = spectrum.frequency_hz, find_peaks(field, least, plan.suspects.excursion_db)
    enough_db = np.maximum(PERSISTENT_DB, _PERSISTENT_SHARE * (field - spectrum.noise_dbuv_m)[peaks])
    persistent = spectrum.persistence_db[peaks] >= enough_db
    yield from peaks[persistent, None]
    for cluster in _clusters(peaks[~persistent], frequency_hz, _HUMP_GAP_HZ):
        if len(cluster) < _FOREST_PEAKS or np.ptp(frequency_hz[cluster]) < _WIDEST_LINE_HZ:
            yield from _clusters(cluster, frequency_hz, _TRACK_GAP_HZ)


def _line(plan: Plan, spectrum: Spectrum, field: Floats, peaks: Indices) -> Line | None:
    """None if it is too wide for a line."""
    frequency_hz, top = spectrum.frequency_hz, int(peaks[field[peaks].argmax()])
    edges_hz = []
    for index, step in ((int(peaks[0]), -1), (int(peaks[-1]), 1)):
        foot_db = field[index] - plan.suspects.excursion_db
        while 0 <= index + step < len(field) and field[index + step] > foot_db:
            index += step
        edges_hz.append(float(frequency_hz[index]))
    if edges_hz[1] - edges_hz[0] >= max(_WIDEST_LINE_HZ, 5 * plan.rbw_hz):
        return None
    return Line(top, edges_hz[0] - 2 * plan.rbw_hz, edges_hz[1] + 2 * plan.rbw_hz)


def find_humps(spectrum: Spectrum, lit: NDArray[np.bool_]) -> Iterator[Indices]:
    """The lit points of each separate stretch, cut into subranges."""
    subrange = np.floor(np.log(spectrum.frequency_hz / 30e6) / np.log(_SUBRANGE_RATIO) + 1e-9)
    for hump in _clusters(np.flatnonzero(lit), spectrum.frequency_hz, _HUMP_GAP_HZ):
        cuts = (np.diff(subrange[hump]) != 0) | (np.diff(spectrum.band[hump]) != 0)
        yield from np.split(hump, np.flatnonzero(cuts) + 1)
