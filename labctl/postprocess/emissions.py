"""The table of emissions: final readings where there are any, otherwise the lines of the max-hold."""

import math
from dataclasses import dataclass, replace

import numpy as np

from labctl.kinds import Floats, Polarization
from labctl.postprocess.ambients import CLEAR_DB, ambient_level, own_field
from labctl.postprocess.field import Eq13, band_corrections
from labctl.postprocess.maxhold import Spectra, Spectrum, is_corrected, usable
from labctl.postprocess.peaks import ABOVE_NOISE_DB, bin_limit, find_peaks, limit_near
from labctl.postprocess.positions import positions
from labctl.postprocess.suspects import DISTINCT_DB, Suspect, limit_offset_db, logged_suspects
from labctl.recording.rows import Rows
from labctl.recording.session import Session

PRESENT_WITHIN_DB = 2.0
"""During its final reading, an emission should be seen within this of its peak in the prescan."""

ABSENT_DB = 6.0
_TUNING_DOUBT = 0.05  # of the bandwidth


@dataclass(frozen=True)
class Emission:
    frequency_hz: float
    polarization: Polarization
    azimuth_deg: float | None
    height_m: float | None
    """Like the azimuth, unknown for a trace that was imported without it."""
    detector: str
    reading_dbuv: float | None
    """None, like the three corrections, if the trace came as field strength."""
    antenna_factor_db: float | None
    loss_db: float | None
    gain_db: float | None
    field_dbuv_m: float
    limit_dbuv_m: float | None
    margin_db: float | None
    """Limit minus level."""
    peak_dbuv_m: float
    ambient_dbuv_m: float | None = None
    masked: bool = False
    """An ambient makes up much of the reading."""
    overloaded: bool = False
    final: bool = False
    elusive: bool = False
    """Absent during its final reading, or so much weaker than in the prescan that its margin is in doubt."""


def list_finals(session: Session, survey: Spectra, ambient: Spectra, eq13: Eq13) -> list[Emission]:
    finals = [
        emission
        for suspect in logged_suspects(session)
        if (emission := _final(session, suspect, survey, eq13)) is not None
    ]
    return _with_ambients(_one_per_frequency(finals, session.setup.plan.rbw_hz), ambient)


def list_lines(session: Session, survey: Spectra, ambient: Spectra, eq13: Eq13) -> list[Emission]:
    """A row for each line, in its worse polarisation."""
    limit, plan, lines = session.setup.limit, session.setup.plan, []
    for polarization, spectrum in survey.items():
        least = spectrum.floor_dbuv_m + ABOVE_NOISE_DB
        limits = np.full(len(least), np.nan)
        if limit:
            limits = bin_limit(limit, spectrum.frequency_hz, polarization)
            near_limit = np.maximum(limits - plan.suspects.margin_db, spectrum.noise_dbuv_m + DISTINCT_DB)
            least = np.fmin(least, near_limit)
        field = own_field(spectrum, ambient.get(polarization))
        peaks = find_peaks(field, least, plan.suspects.excursion_db)
        lines += _points(session, spectrum.take(peaks), limits[peaks], eq13)
    return _with_ambients(_one_per_frequency(lines, plan.rbw_hz), ambient)


def list_peaks(
    session: Session, suspects: list[Suspect], survey: Spectra, ambient: Spectra, eq13: Eq13
) -> list[Emission]:
    """Suspects as the prescan saw them."""
    peaks = []
    for suspect in suspects:
        spectrum = survey[suspect.polarization]
        point = spectrum.take([np.abs(spectrum.frequency_hz - suspect.frequency_hz).argmin()])
        limit = suspect.peak_dbuv_m - suspect.excess_db if session.setup.limit else np.nan
        peaks += _points(session, point, np.array([limit]), eq13)
    return _with_ambients(peaks, ambient)


def severity(emission: Emission) -> float:
    return emission.field_dbuv_m - 1e3 if emission.margin_db is None else -emission.margin_db


def _one_per_frequency(lines: list[Emission], rbw_hz: float) -> list[Emission]:
    kept: list[Emission] = []
    for line in sorted(lines, key=lambda line: line.frequency_hz):
        rival = kept and (line.final or kept[-1].polarization != line.polarization)
        if rival and line.frequency_hz - kept[-1].frequency_hz <= rbw_hz:
            kept[-1] = max(kept[-1], line, key=severity)
        else:
            kept.append(line)
    return kept


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _points(session: Session, points: Spectrum, limits: Floats, eq13: Eq13) -> list[Emission]:
    found = _emissions(session, points.sweep, points.frequency_hz, points.reading_dbuv, limits, eq13)
    return [
        replace(each, overloaded=flag) for each, flag in zip(found, points.overloaded.tolist(), strict=True)
    ]


def _emissions(
    session: Session, sweeps: Rows, frequency_hz: Floats, reading: Floats, limits: Floats, eq13: Eq13
) -> list[Emission]:
    rows = session.sweeps[sweeps]
    azimuth_deg, height_m = positions(rows, frequency_hz)
    raw = np.array([not is_corrected(session, sweep) for sweep in sweeps.tolist()], bool)
    terms, field = np.full((4, len(rows)), np.nan), reading.copy()
    for band, side in {*rows[["band", "polarization"]][raw].tolist()}:
        own = raw & (rows["band"] == band) & (rows["polarization"] == side)
        parts = band_corrections(session.setup, band, side.decode(), frequency_hz[own], eq13)
        terms[:, own] = reading[own], parts.antenna_factor_db, parts.loss_db, parts.gain_db
        field[own] += parts.total_db
    return [
        Emission(
            float(frequency_hz[index]),
            row["polarization"].decode(),
            _known(round(azimuth_deg[index], 1)),
            _known(round(height_m[index], 3)),
            row["detector"].decode(),
            reading_dbuv=_known(terms[0, index]),
            antenna_factor_db=_known(terms[1, index]),
            loss_db=_known(terms[2, index]),
            gain_db=_known(terms[3, index]),
            field_dbuv_m=float(field[index]),
            limit_dbuv_m=_known(limits[index]),
            margin_db=_known(limits[index] - field[index]),
            peak_dbuv_m=float(field[index]),
            overloaded=bool(row["overload"] == b"yes"),
        )
        for index, row in enumerate(rows)
    ]


def _final(session: Session, suspect: Suspect, survey: Spectra, eq13: Eq13) -> Emission | None:
    setup, readings = session.setup, final_readings(session, suspect, eq13)
    finals = [reading for reading in readings if reading.detector == setup.final_detector]
    if not finals:
        return None
    spectrum = survey[suspect.polarization]
    prescan = float(spectrum.field_dbuv_m[np.abs(spectrum.frequency_hz - suspect.frequency_hz).argmin()])
    worst, seen = max(finals, key=severity), max(readings, key=severity)
    shortfall_db = prescan + limit_offset_db(setup, suspect, seen.polarization) - seen.field_dbuv_m
    spare_db = np.inf if worst.margin_db is None else worst.margin_db - setup.site.added_db
    return replace(
        worst,
        final=True,
        peak_dbuv_m=max(prescan, seen.field_dbuv_m),
        overloaded=any(reading.overloaded for reading in finals),
        elusive=shortfall_db > ABSENT_DB
        or (shortfall_db > PRESENT_WITHIN_DB and 0 <= spare_db < shortfall_db),
    )


def final_readings(session: Session, suspect: Suspect, eq13: Eq13) -> list[Emission]:
    """With any detector."""
    indices = np.flatnonzero((session.sweeps["suspect"] == suspect.number) & usable(session.sweeps, "final"))
    rows, limit = session.sweeps[indices], session.setup.limit
    limits = np.full(len(rows), np.nan)
    if limit:
        for index, row in enumerate(rows):
            doubt_hz = _TUNING_DOUBT * row["rbw_hz"]
            limits[index] = limit_near(limit, row["start_hz"], row["polarization"].decode(), doubt_hz)
    levels = np.array([session.levels(index).max() for index in indices.tolist()], np.float64)
    return _emissions(session, indices, rows["start_hz"], levels, limits, eq13)


def _with_ambients(emissions: list[Emission], ambient: Spectra) -> list[Emission]:
    frequency_hz = np.array([emission.frequency_hz for emission in emissions])
    levels = {name: ambient_level(spectrum, frequency_hz) for name, spectrum in ambient.items()}
    marked = []
    for index, emission in enumerate(emissions):
        level = float(levels[emission.polarization][index]) if emission.polarization in levels else -np.inf
        marked.append(
            replace(emission, ambient_dbuv_m=_known(level), masked=emission.field_dbuv_m < level + CLEAR_DB)
        )
    return marked
