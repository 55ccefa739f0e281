"""The highest level at each frequency, and the sweep that saw it."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from labctl.kinds import POLARIZATIONS, Floats, Polarization
from labctl.postprocess.field import Eq13, band_corrections
from labctl.postprocess.noise import floors, narrow_part
from labctl.postprocess.positions import positions
from labctl.recording.rows import Levels, Rows
from labctl.recording.session import Session

# Noise held over thousands of sweeps stays within this of its mean; pulses that fill a band do not.
_HELD_NOISE_OVER_MEAN_DB = 12.0
_LOW_M = 0.6


class Hold:
    """A running maximum of sweeps over the same points."""

    def __init__(self, points: int) -> None:
        self.level = np.full(points, -np.inf, np.float32)
        self.sweep = np.zeros(points, np.int64)

    def add(self, first: int, block: Levels) -> None:
        highest = block.max(axis=0)
        raised = np.flatnonzero(highest > self.level)
        self.level[raised] = highest[raised]
        self.sweep[raised] = first + block[:, raised].argmax(axis=0)


@dataclass(frozen=True)
class Spectrum:
    """One polarisation's max-hold. Every array has a value for each frequency."""

    frequency_hz: Floats
    field_dbuv_m: Floats
    reading_dbuv: Floats
    azimuth_deg: Floats
    height_m: Floats
    sweep: NDArray[np.int64]
    band: NDArray[np.int64]
    overloaded: NDArray[np.bool_]
    floor_dbuv_m: Floats
    """The level between the lines."""
    noise_dbuv_m: Floats
    low_dbuv_m: Floats
    """The max-hold near the lowest height only, where ambients are weakest. Kept with an ambient scan."""
    mean_dbuv_m: Floats
    """Like the next, kept only by plans with final readings."""
    persistence_db: Floats
    """How far a line stands out in the mean of all sweeps: about 0 for noise, rare pulses and wide signals."""

    def take(self, selection: Any) -> Self:
        return type(self)(*(getattr(self, column.name)[selection] for column in fields(self)))

    def within(self, lowest_hz: float, highest_hz: float) -> slice:
        return slice(
            int(np.searchsorted(self.frequency_hz, lowest_hz)),
            int(np.searchsorted(self.frequency_hz, highest_hz, side="right")),
        )


Spectra = dict[Polarization, Spectrum]


def usable(rows: Rows, purpose: str) -> NDArray[np.bool_]:
    return np.asarray((rows["purpose"] == purpose.encode()) & (rows["superseded"] == 0))


def is_corrected(session: Session, index: int) -> bool:
    imported = session.setup.imported
    return bool(imported) and imported[index].corrected


def max_hold(
    session: Session, purpose: str = "survey", eq13: Eq13 = "correct", band: int | None = None
) -> Spectra:
    """Has no entry for a polarisation that was not measured."""
    rows, spectra = session.sweeps, {}
    for polarization in POLARIZATIONS:
        chosen = usable(rows, purpose) & (rows["polarization"] == polarization.encode())
        bands = [number for number in np.unique(rows["band"][chosen]).tolist() if band in (None, number)]
        parts = [
            _hold_band(session, np.flatnonzero(chosen & (rows["band"] == number)), polarization, eq13)
            for number in bands
        ]
        if parts:
            spectra[polarization] = Spectrum(**_merge([vars(part) for part in parts]))
    return spectra


def _hold_band(session: Session, indices: Rows, polarization: Polarization, eq13: Eq13) -> Spectrum:
    rows = session.sweeps
    grids: dict[tuple[object, ...], list[int]] = {}
    keys = zip(
        *(rows[name][indices].tolist() for name in ("start_hz", "stop_hz", "points", "axis")), strict=True
    )
    for index, key in zip(indices.tolist(), keys, strict=True):
        grids.setdefault((*key, is_corrected(session, index)), []).append(index)
    columns = _merge([_hold_grid(session, np.array(same), polarization, eq13) for same in grids.values()])

    frequency_hz, reading, mean = columns["frequency_hz"], columns["reading_dbuv"], columns.pop("mean")
    low = columns.pop("low")
    correction_db = columns["field_dbuv_m"] - reading
    floor, noise = floors(frequency_hz, reading)
    persistence_db = np.zeros_like(reading)
    if session.setup.plan.has_finals:
        over_mean_db = _HELD_NOISE_OVER_MEAN_DB + np.ptp(rows["attenuation_db"][indices])
        noise = np.minimum(noise, floors(frequency_hz, mean)[1] + over_mean_db)
        persistence_db = narrow_part(mean)
    return Spectrum(
        **columns,
        floor_dbuv_m=floor + correction_db,
        noise_dbuv_m=noise + correction_db,
        low_dbuv_m=low + correction_db,
        mean_dbuv_m=mean + correction_db,
        persistence_db=persistence_db,
    )


def _low_sweeps(session: Session, indices: Rows) -> NDArray[np.bool_]:
    rows = session.sweeps
    lowest_m = np.minimum(rows["height_before_m"], rows["height_after_m"])
    if rows["purpose"][indices[0]] == b"ambient":
        # These count from where they begin, so that they reach at least as high as the survey's.
        return np.asarray(lowest_m <= lowest_m[indices].min() + _LOW_M)
    return np.asarray(
        np.maximum(rows["height_before_m"], rows["height_after_m"]) <= lowest_m[indices].min() + _LOW_M
    )


def _hold_grid(session: Session, indices: Rows, polarization: Polarization, eq13: Eq13) -> dict[str, Any]:
    rows, frequency_hz = session.sweeps, session.frequencies(indices[0])
    hold, total = Hold(len(frequency_hz)), np.zeros(len(frequency_hz))
    low, is_low = np.full(len(frequency_hz), -np.inf), _low_sweeps(session, indices)
    for first, block in session.blocks(indices):
        hold.add(first, block)
        if session.setup.scans_ambients and (chosen := is_low[first : first + len(block)]).any():
            low = np.maximum(low, block[chosen].max(axis=0))
        if session.setup.plan.has_finals:  # only the choice of suspects needs the mean
            total += block.sum(axis=0)
    band, reading = int(rows["band"][indices[0]]), hold.level.astype(np.float64)
    field = reading
    if not is_corrected(session, indices[0]):
        field = reading + band_corrections(session.setup, band, polarization, frequency_hz, eq13).total_db
    held = rows[hold.sweep]
    azimuth_deg, height_m = positions(held, frequency_hz)
    return {
        "frequency_hz": frequency_hz,
        "field_dbuv_m": field,
        "reading_dbuv": reading,
        "low": low,
        "mean": total / len(indices),
        "azimuth_deg": azimuth_deg,
        "height_m": height_m,
        "sweep": hold.sweep,
        "band": np.full(len(frequency_hz), band),
        # An overloaded sweep reads low, so it taints every point, not only those that it won.
        "overloaded": np.full(len(frequency_hz), (rows["overload"][indices] == b"yes").any()),
    }


def _merge(parts: list[dict[str, Any]]) -> dict[str, Any]:
    """Segments and bands as one rising spectrum. Where two share a frequency, the higher field holds."""
    if len(parts) == 1:
        return dict(parts[0])
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    whole_hz = columns["frequency_hz"].round()
    order = np.lexsort((-columns["field_dbuv_m"], whole_hz))
    order = order[np.diff(whole_hz[order], prepend=-1) > 0]
    return {name: column[order] for name, column in columns.items()}
