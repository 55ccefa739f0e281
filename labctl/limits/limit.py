"""An emission limit: its file format, its values, and its use at another site or distance."""

import math
import re
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, field_validator, model_validator

from calibration.quantities import LEVEL
from labctl.config.document import SHIPPED, Document, Model, find_document, read_document, shipped_names
from labctl.config.quantities import Hertz, Metres, with_units
from labctl.errors import InputError
from labctl.kinds import Detector, Floats, Polarization, SiteKind
from labctl.limits.curve import Curve, describe_band, summed

_LOWEST_HZ = 9e3  # where radio-frequency limits begin; anything lower is a frequency without its unit

# CISPR 32's 3 m FAR limit minus its 10 m OATS limit, the same for both classes.
_FAR_3M_OVER_OATS_10M = (Curve.through([30e6, 230e6], [12, 5]), Curve.through([230e6, 1e9], 5))
_ANCHOR_M: dict[SiteKind, float] = {"oats": 10.0, "far": 3.0}


def _level(value: object) -> object:
    if isinstance(value, str):
        value = re.sub(r"(?i)dB\s*\(?[uµμ]V/m\)?\s*$", "", value)
    return with_units(LEVEL)(value)


class Band(Model):
    """The limit from the first frequency to the last, straight between them over log frequency."""

    frequency_hz: tuple[Hertz, ...] = Field(min_length=1)
    limit_dbuv_m: tuple[Annotated[float, BeforeValidator(_level)], ...] = Field(min_length=1)
    polarization: Polarization | None = None
    unverified: bool = False

    @field_validator("limit_dbuv_m", mode="before")
    @classmethod
    def _may_be_one_value(cls, value: object) -> object:
        return (value,) if isinstance(value, str | int | float) else value

    @field_validator("frequency_hz")
    @classmethod
    def _rise(cls, frequency_hz: tuple[float, ...]) -> tuple[float, ...]:
        if min(frequency_hz) < _LOWEST_HZ:
            raise ValueError(f"{min(frequency_hz):g} Hz is below 9 kHz; give the unit, as in 30 MHz")
        if any(higher <= lower for lower, higher in pairwise(frequency_hz)):
            raise ValueError("the frequencies must rise; for a step, start a new band")
        return frequency_hz

    @model_validator(mode="after")
    def _has_a_level_everywhere(self) -> Self:
        if len(self.limit_dbuv_m) not in (1, len(self.frequency_hz)):
            raise ValueError("limit_dbuv_m needs one value for the whole band, or one for each frequency")
        return self

    @property
    def curve(self) -> Curve:
        return Curve.through(self.frequency_hz, self.limit_dbuv_m)

    @classmethod
    def along(cls, curve: Curve, polarization: Polarization | None = None, unverified: bool = False) -> Self:
        """A computed curve as a band, to 0.001 dB."""
        return cls(
            frequency_hz=tuple(curve.frequency_hz.tolist()),
            limit_dbuv_m=tuple(curve.value_db.round(3).tolist()),
            polarization=polarization,
            unverified=unverified,
        )

    def plus(self, offsets: Iterable[Curve], polarization: Polarization | None = None) -> list["Band"]:
        """This band raised by the offsets, only where they reach."""
        return [
            Band.along(curve, polarization or self.polarization, self.unverified)
            for offset in offsets
            if (curve := summed(self.curve, offset))
        ]


class Derivation(Model):
    """How a FAR limit was made from an OATS limit."""

    oats_limit: str
    factor: str
    description: str
    inputs: tuple[str, ...] = ()
    polarization: str
    uncertainty: str
    simulated: bool = False
    compare_with: Literal["cispr32-a-far-3m", "cispr32-b-far-3m"]
    created: str
    labctl_version: str


class Limit(Document):
    """Where bands meet or overlap, the lower value holds."""

    name: str = Field(min_length=1)
    title: str = ""
    standard: str
    edition: str
    site: SiteKind
    distance_m: Metres = Field(gt=0)
    detector: Detector
    source: str
    notes: tuple[str, ...] = ()
    derivation: Derivation | None = None
    bands: tuple[Band, ...] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _title_defaults_to_name(cls, data: object) -> object:
        if isinstance(data, dict) and "name" in data and not data.get("title"):
            return {**data, "title": data["name"]}
        return data

    def bands_for(self, polarization: Polarization | None) -> list[Band]:
        return [
            band for band in self.bands if polarization is None or band.polarization in (None, polarization)
        ]

    def at(self, frequency_hz: ArrayLike, polarization: Polarization | None = None) -> Floats:
        """The limit in dBµV/m; NaN outside its bands. Without a polarisation, the lower of the two."""
        limit_dbuv_m = np.full(np.shape(frequency_hz), np.nan)
        for band in self.bands_for(polarization):
            np.fmin(limit_dbuv_m, band.curve.at(frequency_hz), out=limit_dbuv_m)
        return limit_dbuv_m

    @property
    def span_hz(self) -> tuple[float, float]:
        return (
            min(band.frequency_hz[0] for band in self.bands),
            max(band.frequency_hz[-1] for band in self.bands),
        )

    @property
    def is_polarized(self) -> bool:
        return any(band.polarization for band in self.bands)

    @property
    def corners_hz(self) -> Floats:
        """Every frequency that the bands name."""
        return np.unique(np.concatenate([band.frequency_hz for band in self.bands]))

    @property
    def listing_hz(self) -> Floats:
        """The corners and, since a step's corner has the lower value, a point 1 kHz into its higher side."""
        beside_hz = [
            band.frequency_hz[end] + offset_hz
            for band in self.bands
            for end, offset_hz in ((0, 1e3), (-1, -1e3))
            if band.curve.value_db[end] > self.at(band.frequency_hz[end], band.polarization)
        ]
        return np.union1d(self.corners_hz, beside_hz)

    def outline(self, polarization: Polarization | None = None) -> tuple[Floats, Floats]:
        """Points to draw on a logarithmic frequency axis: a step has two at one frequency, a gap a NaN."""
        corners_hz = self.corners_hz
        sides = np.full((len(corners_hz), 3), np.nan)  # just below each corner, at it, and just above
        for band in self.bands_for(polarization):
            level = band.curve.at(corners_hz)
            reaches = [corners_hz > band.frequency_hz[0], corners_hz > 0, corners_hz < band.frequency_hz[-1]]
            sides = np.fmin(sides, np.where(reaches, level, np.nan).T)
        keep = np.ones(sides.shape, dtype=bool)
        keep[:, 1:] = sides[:, 1:] != sides[:, :-1]
        frequency_hz, level = np.repeat(corners_hz, 3)[keep.ravel()], sides[keep]
        drawn = np.flatnonzero(np.isfinite(level))
        inner = slice(drawn[0], drawn[-1] + 1) if drawn.size else slice(0)
        return frequency_hz[inner], level[inner]

    @property
    def caveats(self) -> tuple[str, ...]:
        """Sentences that belong beside every result judged by this limit."""
        sentences = []
        if unverified := [band.frequency_hz for band in self.bands if band.unverified]:
            band = describe_band(min(each[0] for each in unverified), max(each[-1] for each in unverified))
            sentences.append(
                f"Limit {self.name} has unverified values ({band}): check them against your copy of "
                f"{self.standard} before they decide a verdict."
            )
        if made := self.derivation:
            sentences.append(
                f"Limit {self.name} was derived from {made.oats_limit} with {made.description}. No standard "
                "states it, so it does not show compliance."
            )
            sentences.append(made.uncertainty)
            if made.simulated:
                sentences.append(f"Limit {self.name} rests on SIMULATED sessions.")
        return (*sentences, *self.notes)

    def fits(self, site: SiteKind, distance_m: float) -> bool:
        return site == self.site and math.isclose(distance_m, self.distance_m, abs_tol=1e-3)

    def for_site(self, site: SiteKind, distance_m: float, *, convert: bool = False) -> "Limit":
        """This limit if it is for that site and distance; otherwise a refusal or, if asked for, a conversion.

        A conversion takes the standard's own table where one is shipped: 10 m to 3 m is 10 dB there, not the
        10.46 dB of the 1/d rule.
        """
        if self.fits(site, distance_m):
            return self
        if not 0 < distance_m < math.inf:
            raise InputError(f"The distance must be above 0 m, not {distance_m:g} m.")
        here, there = describe_site(self.site, self.distance_m), describe_site(site, distance_m)
        shipped = shipped_limits()
        fitting = [limit for limit in shipped if limit.fits(site, distance_m)]
        tabulated = [limit for limit in fitting if self in shipped and _family(limit) == _family(self)]
        if not convert:
            names = ", ".join(limit.name for limit in tabulated or fitting)
            choice = f"Choose a limit for it (shipped: {names})" if names else "Write a limit file for it"
            raise InputError(
                f"Limit {self.name} is for a {here}, but the site is a {there}. {choice}, "
                "or add --convert-limit to convert this one."
            )
        if not tabulated:
            return self._converted(site, distance_m)
        note = f"Limit {self.name} was converted by taking {tabulated[0].name}, its table for a {there}."
        return tabulated[0].model_copy(update={"notes": (*tabulated[0].notes, note)})

    def _converted(self, site: SiteKind, distance_m: float) -> "Limit":
        if site == self.site:
            shift_db = 20 * math.log10(self.distance_m / distance_m)
            offsets = [Curve.through(self.span_hz, shift_db)]
            rule = f"by the 1/d rule ({shift_db:+.2f} dB)"
        else:
            shift_db = 20 * math.log10(self.distance_m / _ANCHOR_M[self.site] * _ANCHOR_M[site] / distance_m)
            sign = 1 if site == "far" else -1
            offsets = [
                Curve(each.frequency_hz, sign * each.value_db + shift_db) for each in _FAR_3M_OVER_OATS_10M
            ]
            rule = "for 30-1000 MHz, by the difference between CISPR 32's 3 m FAR and 10 m OATS limits"
            rule += f" and the 1/d rule ({shift_db:+.2f} dB)" if abs(shift_db) > 0.005 else ""
        here, there = describe_site(self.site, self.distance_m), describe_site(site, distance_m)
        bands = without_needless_points([new for band in self.bands for new in band.plus(offsets)])
        if not bands:
            raise InputError(
                f"Limit {self.name} lies outside 30-1000 MHz and cannot be converted to a {there}."
            )
        note = f"Limit {self.name} was converted from a {here} to a {there} {rule}. That can err by many dB."
        return self.model_copy(
            update={
                "title": f"{self.title}, converted to a {there}",
                "site": site,
                "distance_m": float(distance_m),
                "bands": bands,
                "notes": (*self.notes, note),
            }
        )


def without_needless_points(bands: list[Band]) -> tuple[Band, ...]:
    """Adding stepped curves leaves bands of one frequency. Keep those that hold a step's lower value."""

    def is_needed(point: Band) -> bool:
        return not any(
            band.polarization in (None, point.polarization)
            and len(band.frequency_hz) > 1
            and band.curve.at(point.frequency_hz[0]) <= point.limit_dbuv_m[0]
            for band in bands
        )

    return tuple(band for band in dict.fromkeys(bands) if len(band.frequency_hz) > 1 or is_needed(band))


def describe_site(site: SiteKind, distance_m: float) -> str:
    return f"{distance_m:g} m {site.upper()}"


def _family(limit: Limit) -> str:
    """A shipped name without its site and distance: cispr32-b."""
    return re.sub(r"(-far)?-\d+m$", "", limit.name)


def load_limit(name_or_path: str | Path) -> Limit:
    """A limit file, or a shipped limit such as "cispr32-b-10m"."""
    return read_document(Limit, find_document(name_or_path, "limits"))


def shipped_limit(name: str) -> Limit:
    """Never a file of that name in the current folder."""
    return read_document(Limit, SHIPPED / "limits" / f"{name}.yaml")


def shipped_limits() -> list[Limit]:
    return [shipped_limit(name) for name in shipped_names("limits")]
