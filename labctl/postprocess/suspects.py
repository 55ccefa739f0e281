"""Which frequencies of a prescan deserve a final reading."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from labctl.kinds import Floats, Polarization
from labctl.postprocess.ambients import own_field
from labctl.postprocess.maxhold import Spectra, Spectrum
from labctl.postprocess.peaks import ABOVE_NOISE_DB, bin_limit
from labctl.postprocess.structure import find_humps, find_lines
from labctl.recording.session import Session
from labctl.recording.setup import Setup

DISTINCT_DB = 6.0
"""Less than this above the noise, a maximum is noise."""


@dataclass(frozen=True)
class Suspect:
    frequency_hz: float
    lowest_hz: float
    highest_hz: float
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
    parent: int | None = None
    """For a follow-up: the suspect whose final did not speak for this part of it."""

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
        choices.append(suspect_from(spectrum, polarization, index, 0.0 if np.isnan(level) else level, extent))
    worst = max(choices, key=lambda suspect: suspect.excess_db)
    return replace(worst, frequency_hz=frequency_hz, origin="operator")


def _reference(setup: Setup, spectrum: Spectrum, polarization: Polarization) -> Floats:
    if setup.limit is None:
        return np.zeros_like(spectrum.frequency_hz)
    return bin_limit(setup.limit, spectrum.frequency_hz, polarization)


def suspect_from(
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

    for line in find_lines(setup.plan, spectrum, field, distinct):
        span = spectrum.within(line.lowest_hz, line.highest_hz)
        if unexplained[span].any():
            yield suspect_from(
                spectrum, polarization, line.top, limit[line.top], (line.lowest_hz, line.highest_hz)
            )
        unexplained[span] = False
    for hump in find_humps(spectrum, unexplained):
        top = int(hump[(field - limit)[hump].argmax()])
        extent = (
            frequency_hz[hump[0]] - setup.plan.rbw_hz / 2,
            frequency_hz[hump[-1]] + setup.plan.rbw_hz / 2,
        )
        yield replace(suspect_from(spectrum, polarization, top, limit[top], extent), broadband=True)
