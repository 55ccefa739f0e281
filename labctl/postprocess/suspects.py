"""Which frequencies of a prescan deserve a final reading."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from labctl.kinds import Floats, Polarization
from labctl.postprocess.ambients import own_field
from labctl.postprocess.maxhold import Spectra, Spectrum
from labctl.postprocess.peaks import ABOVE_NOISE_DB, Indices, bin_limit, find_peaks, runs
from labctl.recording.session import Session
from labctl.recording.setup import Setup

DISTINCT_DB = 6.0
"""Less than this above the noise, a maximum is noise."""

PERSISTENT_DB = 3.0
_WIDEST_LINE_HZ = 2e6
_FOREST_GAP_HZ = 4e6
_FOREST_PEAKS = 5
_SUBRANGE_RATIO = 1.25


@dataclass(frozen=True)
class Suspect:
    frequency_hz: float
    lowest_hz: float
    highest_hz: float
    """Its final reading speaks for the spectrum between these two."""
    band: int
    polarization: Polarization
    azimuth_deg: float
    height_m: float
    peak_dbuv_m: float
    excess_db: float
    """Peak minus limit; the peak itself without a limit."""
    broadband: bool = False
    origin: Literal["prescan", "operator"] = "prescan"
    dropped: bool = False
    number: int = -1

    def covers(self, other: "Suspect") -> bool:
        """Whether both are one emission. A line on top of broadband noise is an emission of its own."""
        return self.broadband == other.broadband and (
            self.spans(other.frequency_hz) or other.spans(self.frequency_hz)
        )

    def spans(self, frequency_hz: float) -> bool:
        return self.lowest_hz <= frequency_hz <= self.highest_hz


def limit_offset_db(setup: Setup, suspect: Suspect, polarization: Polarization) -> float:
    """How much higher the limit is in this polarisation than in the suspect's own. Derived limits differ so."""
    if setup.limit is None:
        return 0.0
    here, own = (setup.limit.at(suspect.frequency_hz, name) for name in (polarization, suspect.polarization))
    return float(np.nan_to_num(here - own))


def logged_suspects(session: Session) -> list[Suspect]:
    return [Suspect(**entry.data) for entry in session.entries("suspect")]


def measured_numbers(session: Session) -> set[int]:
    return {entry.data["number"] for entry in session.entries("measured")}


def uncovered(candidates: Iterable[Suspect], known: list[Suspect]) -> list[Suspect]:
    return [candidate for candidate in candidates if not any(suspect.covers(candidate) for suspect in known)]


def find_suspects(setup: Setup, survey: Spectra, ambient: Spectra) -> list[Suspect]:
    """Worst first, one for each emission whichever polarisation shows it. The count is not capped here."""
    found = [
        suspect
        for polarization, spectrum in survey.items()
        for suspect in _find(setup, spectrum, ambient.get(polarization), polarization)
    ]
    merged: list[Suspect] = []
    for suspect in sorted(found, key=lambda suspect: -suspect.excess_db):
        twin = next((index for index, kept in enumerate(merged) if kept.covers(suspect)), None)
        if twin is None:
            merged.append(suspect)
        else:
            kept = merged[twin]
            lowest_hz, highest_hz = (
                min(kept.lowest_hz, suspect.lowest_hz),
                max(kept.highest_hz, suspect.highest_hz),
            )
            merged[twin] = replace(kept, lowest_hz=lowest_hz, highest_hz=highest_hz)
    return merged


def suspect_at(setup: Setup, survey: Spectra, frequency_hz: float) -> Suspect:
    """A frequency that the operator added."""
    rbw_hz, choices = setup.plan.rbw_hz, []
    for polarization, spectrum in survey.items():
        index = int(np.abs(spectrum.frequency_hz - frequency_hz).argmin())
        level = float(_reference(setup, spectrum, polarization)[index])
        extent = (frequency_hz - rbw_hz / 2, frequency_hz + rbw_hz / 2)
        choices.append(_suspect(spectrum, polarization, index, 0.0 if np.isnan(level) else level, extent))
    worst = max(choices, key=lambda suspect: suspect.excess_db)
    return replace(worst, frequency_hz=frequency_hz, origin="operator")


def _reference(setup: Setup, spectrum: Spectrum, polarization: Polarization) -> Floats:
    if setup.limit is None:
        return np.zeros_like(spectrum.frequency_hz)
    return bin_limit(setup.limit, spectrum.frequency_hz, polarization)


def _suspect(
    spectrum: Spectrum, polarization: Polarization, index: int, limit_db: float, extent: tuple[float, float]
) -> Suspect:
    level = float(spectrum.field_dbuv_m[index])
    return Suspect(
        float(spectrum.frequency_hz[index]),
        float(extent[0]),
        float(extent[1]),
        band=int(spectrum.band[index]),
        polarization=polarization,
        azimuth_deg=float(spectrum.azimuth_deg[index]),
        height_m=float(spectrum.height_m[index]),
        peak_dbuv_m=level,
        excess_db=level - float(limit_db),
    )


def _find(
    setup: Setup, spectrum: Spectrum, ambient: Spectrum | None, polarization: Polarization
) -> Iterator[Suspect]:
    rules, frequency_hz = setup.plan.suspects, spectrum.frequency_hz
    field, limit = own_field(spectrum, ambient), _reference(setup, spectrum, polarization)
    distinct = spectrum.noise_dbuv_m + DISTINCT_DB
    least = spectrum.noise_dbuv_m + ABOVE_NOISE_DB
    if setup.limit:
        least = np.maximum(distinct, np.where(np.isnan(limit), np.inf, limit - rules.margin_db))
    unexplained = field >= least

    lines = _lines(setup, spectrum, field, distinct)
    tops_hz = frequency_hz[[index for index, _ in lines]]
    for number, (index, (lowest_hz, highest_hz)) in enumerate(lines):
        # Neighbours share the ground between them, so that neither speaks for the other.
        if number > 0:
            lowest_hz = max(lowest_hz, tops_hz[number - 1 : number + 1].mean())
        if number + 1 < len(lines):
            highest_hz = min(highest_hz, tops_hz[number : number + 2].mean())
        span = spectrum.within(lowest_hz, highest_hz)
        if unexplained[span].any():
            yield _suspect(spectrum, polarization, index, limit[index], (lowest_hz, highest_hz))
        unexplained[span] = False

    # What is left has no line structure: take the worst point of each subrange.
    subrange = np.floor(np.log(frequency_hz / 30e6) / np.log(_SUBRANGE_RATIO) + 1e-9)
    for band, number in sorted({*zip(spectrum.band[unexplained], subrange[unexplained], strict=True)}):
        inside = np.flatnonzero((subrange == number) & (spectrum.band == band))
        index = int(inside[np.where(unexplained, field - limit, -np.inf)[inside].argmax()])
        extent = (frequency_hz[inside[0]], frequency_hz[inside[-1]])
        yield replace(_suspect(spectrum, polarization, index, limit[index], extent), broadband=True)


def _lines(
    setup: Setup, spectrum: Spectrum, field: Floats, least: Floats
) -> list[tuple[int, tuple[float, float]]]:
    """Each line's top and extent, rising. Includes the carriers that stronger broadband pulses overgrow."""
    excursion_db, rbw_hz = setup.plan.suspects.excursion_db, setup.plan.rbw_hz
    peaks = _without_forests(spectrum, find_peaks(field, least, excursion_db))
    lines = [
        (index, extent) for index in peaks.tolist() if (extent := _line_extent(spectrum, field, index, setup))
    ]
    for index in find_peaks(spectrum.persistence_db, PERSISTENT_DB, excursion_db).tolist():
        centre_hz = spectrum.frequency_hz[index]
        if field[index] >= least[index] and not any(low <= centre_hz <= high for _, (low, high) in lines):
            lines.append((index, (centre_hz - rbw_hz, centre_hz + rbw_hz)))
    return sorted(lines)


def _without_forests(spectrum: Spectrum, peaks: Indices) -> Indices:
    """Broadband pulses leave a forest of spikes, each from another sweep. Those are no lines."""
    persistent = spectrum.persistence_db[peaks] >= PERSISTENT_DB
    sporadic = peaks[~persistent]
    lone: NDArray[np.bool_] = np.ones(len(sporadic), bool)
    for run in runs(np.diff(spectrum.frequency_hz[sporadic]) <= _FOREST_GAP_HZ):
        lone[run.start : run.stop + 1] = run.stop + 1 - run.start < _FOREST_PEAKS
    return np.sort(np.concatenate([peaks[persistent], sporadic[lone]]))


def _line_extent(spectrum: Spectrum, field: Floats, index: int, setup: Setup) -> tuple[float, float] | None:
    """The frequencies that one line lights up, drift and filter skirts included; None if it is no line."""
    centre_hz, rbw_hz = spectrum.frequency_hz[index], setup.plan.rbw_hz
    widest_hz = max(_WIDEST_LINE_HZ, 5 * rbw_hz)
    near = spectrum.within(centre_hz - widest_hz, centre_hz + widest_hz)
    high = field[near] > field[index] - setup.plan.suspects.excursion_db
    top_hz = next(
        spectrum.frequency_hz[near][run] for run in runs(high) if run.start <= index - near.start < run.stop
    )
    if top_hz[-1] - top_hz[0] >= widest_hz:
        return None
    return top_hz[0] - 2 * rbw_hz, top_hz[-1] + 2 * rbw_hz
