"""One dipole measured at a site, and the correlation factor between two sites (eq. 12)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labctl.errors import InputError
from labctl.kinds import POLARIZATIONS, Floats, Polarization, SiteKind
from labctl.theory.dipoles import AXES, RECEIVED_AS, Axis, DipoleKind, decibels, site_field, turned
from labctl.theory.envelope import maxima_of, spline_through

Direction = Axis | tuple[float, float, float]

# Rounding leaves about 1e-16 of the broadside field where there is none, as after a turn of 90°.
_NO_FIELD = 1e-12


@dataclass(frozen=True)
class Geometry:
    """Where source and antenna stand. The distance runs from the turntable's axis."""

    site: SiteKind
    distance_m: float
    source_height_m: float
    antenna_heights_m: tuple[float, ...]

    def __post_init__(self) -> None:
        if not 0 < self.distance_m < math.inf:
            raise InputError(f"The distance must be above 0 m, not {self.distance_m:g} m.")
        if len(self.antenna_heights_m) == 0:
            raise InputError("Give at least one antenna height.")
        for height_m in (self.source_height_m, *self.antenna_heights_m):
            if not 0 <= height_m < math.inf:
                raise InputError(f"Heights count from the floor and must be 0 m or more, not {height_m:g} m.")

    @property
    def antenna_m(self) -> Floats:
        """The antenna's positions, shape (heights, 3)."""
        return np.array([(0.0, height_m, self.distance_m) for height_m in self.antenna_heights_m])

    @property
    def source_m(self) -> Floats:
        return np.array([0.0, self.source_height_m, 0.0])

    def __str__(self) -> str:
        low, high, count = (
            min(self.antenna_heights_m),
            max(self.antenna_heights_m),
            len(self.antenna_heights_m),
        )
        antenna = f"{low:g} m" if count == 1 else f"{low:g}-{high:g} m ({count} heights)"
        site = f"{self.distance_m:g} m {self.site.upper()}"
        return f"{site}, source at {self.source_height_m:g} m, antenna at {antenna}"


def height_scan(step_m: float, lowest_m: float = 1.0, highest_m: float = 4.0) -> tuple[float, ...]:
    """Even steps of at most `step_m`, both ends included."""
    if not 0.001 <= step_m < math.inf:
        raise InputError(f"The height step must be at least 1 mm, not {step_m:g} m.")
    steps = math.ceil((highest_m - lowest_m) / step_m - 1e-9)
    return tuple(np.linspace(lowest_m, highest_m, steps + 1).round(9).tolist())


PAPER_FAR = Geometry("far", 3.0, 1.0, (1.0,))
PAPER_OATS = Geometry("oats", 10.0, 1.0, height_scan(0.5))
PAPER_FREQUENCIES_HZ = np.linspace(30e6, 1000e6, 971)
PAPER_FREQUENCIES_HZ.flags.writeable = False


def checked_frequencies(frequency_hz: ArrayLike) -> Floats:
    frequencies = np.atleast_1d(np.asarray(frequency_hz, dtype=float))
    if not np.all(np.isfinite(frequencies) & (frequencies > 0)):
        raise InputError("Every frequency must be above 0 Hz.")
    return frequencies


def _unit_vector(direction: Direction) -> Floats:
    vector = np.array(AXES.get(direction, ()) if isinstance(direction, str) else direction, dtype=float)
    length = math.hypot(*vector.flat)
    if vector.shape != (3,) or not 0 < length < math.inf:
        raise InputError(f"A direction is x, y, z or three numbers that are not all 0, not {direction!r}.")
    return np.asarray(vector / length)


def dipole_fields(
    kind: DipoleKind,
    axis: Direction,
    frequency_hz: ArrayLike,
    geometry: Geometry,
    azimuths_deg: ArrayLike = (0.0,),
) -> Floats:
    """A unit moment's field in dBV/m, the highest over the azimuths; NaN where there is none.

    The shape is (frequencies, antenna heights, 2), H before V.
    """
    if kind not in ("electric", "magnetic"):
        raise InputError(f"A dipole is electric or magnetic, not {kind!r}.")
    frequencies = checked_frequencies(frequency_hz)
    # The dipole stands on the axis, so a turn only mixes the fields of the three canonical ones.
    canonical = site_field(
        geometry.site,
        kind == "magnetic",
        np.eye(3),
        geometry.source_m,
        geometry.antenna_m[:, None, :],
        frequencies[:, None, None],
    )
    strongest = np.zeros((len(frequencies), len(geometry.antenna_heights_m), 2))
    for moment in turned(_unit_vector(axis), np.atleast_1d(azimuths_deg)):
        strongest = np.maximum(strongest, np.abs(np.einsum("fhap,a->fhp", canonical, moment)))
    broadside = np.abs(canonical).max(axis=(2, 3))[..., None]
    return decibels(np.where(strongest > _NO_FIELD * broadside, strongest, 0))


def held_field(
    kind: DipoleKind,
    axis: Direction,
    frequency_hz: ArrayLike,
    geometry: Geometry,
    *,
    polarization: Polarization | None = None,
    azimuths_deg: ArrayLike = (0.0,),
    envelope: bool = False,
) -> Floats:
    """A unit moment's max-hold in dBV/m over heights and azimuths; NaN where there is no field.

    Without `polarization`: the one that receives a canonical dipole, or for other directions the stronger.
    The envelope is the spline through the spectrum's maxima, or the spectrum itself where that is higher.
    """
    held_db: Floats = np.fmax.reduce(dipole_fields(kind, axis, frequency_hz, geometry, azimuths_deg), axis=1)
    if polarization is None and isinstance(axis, str):
        polarization = RECEIVED_AS[kind, axis]
    level_db = np.fmax(*held_db.T) if polarization is None else held_db[:, POLARIZATIONS.index(polarization)]
    if not envelope:
        return level_db
    # The maxima come from a fine grid, so that the envelope does not depend on the frequencies asked for.
    wanted_hz = checked_frequencies(frequency_hz)
    fine_hz = np.linspace(wanted_hz.min(initial=30e6), wanted_hz.max(initial=1e9), len(PAPER_FREQUENCIES_HZ))
    fine_db = held_field(kind, axis, fine_hz, geometry, polarization=polarization, azimuths_deg=azimuths_deg)
    peaks = maxima_of(fine_db)
    return np.fmax(spline_through(fine_hz[peaks], fine_db[peaks], wanted_hz), level_db)


def dipole_correlation(
    kind: DipoleKind,
    axis: Direction,
    frequency_hz: ArrayLike,
    far: Geometry = PAPER_FAR,
    oats: Geometry = PAPER_OATS,
    *,
    polarization: Polarization | None = None,
    azimuths_deg: ArrayLike = (0.0,),
    envelope: bool = False,
) -> Floats:
    """Eq. 12, C = E_FAR - E_OATS in dB, of the two max-holds; NaN where either site sees no field."""
    far_db, oats_db = (
        held_field(
            kind,
            axis,
            frequency_hz,
            geometry,
            polarization=polarization,
            azimuths_deg=azimuths_deg,
            envelope=envelope,
        )
        for geometry in (far, oats)
    )
    return far_db - oats_db
