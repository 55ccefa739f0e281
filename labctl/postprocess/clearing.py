"""Which peaks over the limit the final readings speak for, and what must still be measured.

A final clears a point only if the point cannot be worse than what was read. So whatever a plan gets wrong,
the verdict is a doubt and never a PASS.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from labctl.kinds import Floats, Polarization
from labctl.limits.limit import Limit
from labctl.postprocess.ambients import is_ambient
from labctl.postprocess.emissions import ABSENT_DB, PRESENT_WITHIN_DB, Emission, final_readings, severity
from labctl.postprocess.field import Eq13
from labctl.postprocess.maxhold import Spectra, Spectrum
from labctl.postprocess.peaks import bin_limit
from labctl.postprocess.structure import PERSISTENT_DB
from labctl.postprocess.suspects import Suspect, logged_suspects, measured_numbers, suspect_from
from labctl.recording.session import Session

_STEADIER_DB = 4.0
_STEP_DB = 0.5
_BESIDE_HZ = 1e3

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Answer:
    """A measured suspect, as wide as the spectrum now shows it; a follow-up is as wide as its parent."""

    suspect: Suspect
    readings: list[Emission]


def answers(session: Session, found: list[Suspect], eq13: Eq13 = "correct") -> list[Answer]:
    """Only those that have a reading with the present limit's detector."""
    done, given = measured_numbers(session), []
    logged = logged_suspects(session)
    for suspect in logged:
        readings = final_readings(session, suspect, eq13) if suspect.number in done else []
        if any(reading.detector == session.setup.final_detector for reading in readings):
            root = suspect if suspect.parent is None else logged[suspect.parent]
            same = [suspect, root, *(other for other in found if root.covers(other))]
            span = {
                "lowest_hz": min(s.lowest_hz for s in same),
                "highest_hz": max(s.highest_hz for s in same),
            }
            given.append(Answer(replace(suspect, **span), readings))  # type: ignore[arg-type]
    return given


class Clearing:
    def __init__(
        self, session: Session, limit: Limit, survey: Spectra, ambient: Spectra, given: list[Answer]
    ) -> None:
        self._limit, self._survey, self._given = limit, survey, given
        self._added_db, self._rbw_hz = session.setup.site.added_db, session.setup.plan.rbw_hz
        self.allowed = {
            name: bin_limit(limit, each.frequency_hz, name) - self._added_db for name, each in survey.items()
        }
        self.noisy = {name: each.noise_dbuv_m > self.allowed[name] for name, each in survey.items()}
        self.open: dict[Polarization, Mask] = {}
        """The EUT's points that are over the limit, with no final to speak for them."""
        for name, spectrum in survey.items():
            over = (spectrum.field_dbuv_m > self.allowed[name]) & ~self.noisy[name]
            over &= ~is_ambient(spectrum, ambient.get(name))
            for answer in given:
                span = self._span(spectrum, answer.suspect)
                over[span] &= ~self._clears(answer.readings, name, span)
            self.open[name] = over

    def _span(self, spectrum: Spectrum, suspect: Suspect) -> slice:
        return spectrum.within(suspect.lowest_hz - self._rbw_hz / 2, suspect.highest_hz + self._rbw_hz / 2)

    def _clears(self, readings: list[Emission], polarization: Polarization, span: slice) -> Mask:
        spectrum, allowed = self._survey[polarization], self.allowed[polarization]
        everything = np.ones(span.stop - span.start, bool)
        readings = [reading for reading in readings if reading.margin_db is not None]
        worst, highest = self._extremes(readings)
        # The peak says more than the final of pulses and noise, so other signals may hide under them.
        weighted = worst and highest and severity(highest) - severity(worst) > PRESENT_WITHIN_DB
        if worst and severity(worst) + self._added_db > 0:
            return everything  # this is over the limit already
        if weighted:
            worst, highest = self._extremes([each for each in readings if each.polarization == polarization])
        if not (worst and highest):
            return ~everything
        leeway_db = np.clip(-severity(worst) - self._added_db, PRESENT_WITHIN_DB, ABSENT_DB)
        cleared = (spectrum.field_dbuv_m - allowed)[span] <= severity(highest) + self._added_db + leeway_db
        if weighted:
            steady_db = self._steady_excess_db(polarization)
            there = np.abs(spectrum.frequency_hz - worst.frequency_hz) <= self._rbw_hz
            cleared &= steady_db[span] <= steady_db[there].max(initial=-np.inf) + _STEADIER_DB
        return np.asarray(cleared)

    def _extremes(self, readings: list[Emission]) -> tuple[Emission | None, Emission | None]:
        """The worst with the limit's detector, and with any."""
        finals = (reading for reading in readings if reading.detector == self._limit.detector)
        return max(finals, key=severity, default=None), max(readings, key=severity, default=None)

    def _steady_excess_db(self, polarization: Polarization) -> Floats:
        """Of the mean of all sweeps, as far as it could matter: a continuous signal's is within 20 dB of its top."""
        spectrum, allowed = self._survey[polarization], self.allowed[polarization]
        return np.maximum(np.maximum(spectrum.mean_dbuv_m, spectrum.noise_dbuv_m) - allowed, -20)

    def follow_ups(self) -> Iterator[Suspect]:
        """For each measured suspect and polarisation that has points left open, the worst of them."""
        for answer in self._given:
            parent = answer.suspect
            for name, spectrum in self._survey.items() if parent.parent is None else ():
                span = self._span(spectrum, parent)
                points = span.start + np.flatnonzero(self.open[name][span])
                if not points.size:
                    continue
                score = (spectrum.field_dbuv_m - self.allowed[name] + self._steady_excess_db(name))[points]
                top = int(points[score.argmax()])
                limit_db = float(self.allowed[name][top]) + self._added_db
                extent = self._within_step(
                    name, spectrum.frequency_hz[points], spectrum.frequency_hz[top], limit_db
                )
                yield replace(
                    suspect_from(spectrum, name, top, limit_db, extent),
                    frequency_hz=float(np.clip(spectrum.frequency_hz[top], *extent)),
                    broadband=parent.broadband and bool(spectrum.persistence_db[top] < PERSISTENT_DB),
                    parent=parent.number,
                )

    def _within_step(
        self, name: Polarization, points_hz: Floats, top_hz: float, limit_db: float
    ) -> tuple[float, float]:
        """The points' extent, on the side of any step of the limit that the top is judged by."""
        lowest_hz, highest_hz = points_hz[0] - self._rbw_hz / 2, points_hz[-1] + self._rbw_hz / 2
        for corner_hz in self._limit.corners_hz:
            below, above = self._limit.at([corner_hz - _BESIDE_HZ, corner_hz + _BESIDE_HZ], name)
            if lowest_hz < corner_hz < highest_hz and abs(below - above) > _STEP_DB:
                on_it = abs(top_hz - corner_hz) <= self._rbw_hz / 2
                if abs(below - limit_db) < abs(above - limit_db) if on_it else top_hz < corner_hz:
                    highest_hz = corner_hz
                else:
                    lowest_hz = corner_hz
        return lowest_hz, highest_hz
