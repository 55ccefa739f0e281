"""The suspects of one band: chosen from the prescan, edited by the operator, and kept in the log."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np
from numpy.typing import NDArray

from labctl.kinds import Floats, Polarization
from labctl.postprocess.ambients import CLEAR_DB, ambient_level
from labctl.postprocess.clearing import Clearing, answers
from labctl.postprocess.maxhold import Spectra, Spectrum, max_hold
from labctl.postprocess.suspects import (
    Suspect,
    find_suspects,
    logged_suspects,
    measured_numbers,
    suspect_at,
    uncovered,
)
from labctl.sequencer.bench import Bench
from labctl.sequencer.hunt import Hunt

_REVIEWED = "suspects reviewed"
_ROAM_HZ = 1.5e6
_MOST_FOLLOW_UPS = 3


class Shortlist:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._ambient = max_hold(bench.recorded(), "ambient", band=bench.band)
        self._drop_hz = list(bench.setup.plan.suspects.drop_hz)

    def pending(self) -> list[Hunt]:
        """The suspects still to be measured, with any that later sweeps or final readings have turned up."""
        bench = self._bench
        survey = max_hold(bench.recorded(), band=bench.band)
        found = find_suspects(bench.setup, survey, self._ambient)
        if bench.step(_REVIEWED) is None:
            self._review(survey, found)
        self._drop_hz += (bench.step(_REVIEWED) or {})["drop_hz"]
        for suspect in self._admitted(found):
            self._log(suspect)
        for suspect in self._follow_ups(survey, found):
            self._log(suspect)
        known, done = self._known(), measured_numbers(bench.recorded())
        waiting = [suspect for suspect in known if not suspect.dropped and suspect.number not in done]
        return [self._hunt(suspect, survey[suspect.polarization], known + found) for suspect in waiting]

    def _follow_ups(self, survey: Spectra, found: list[Suspect]) -> Iterator[Suspect]:
        session, limit = self._bench.recorded(), self._bench.setup.limit
        if limit is None:
            return
        known, done = self._known(), measured_numbers(session)
        for suspect in Clearing(session, limit, survey, self._ambient, answers(session, found)).follow_ups():
            earlier = [
                each
                for each in known
                if (each.parent, each.polarization) == (suspect.parent, suspect.polarization)
            ]
            near_hz = self._bench.setup.plan.rbw_hz
            repeated = any(
                e.number not in done or abs(e.frequency_hz - suspect.frequency_hz) <= near_hz for e in earlier
            )
            if len(earlier) < _MOST_FOLLOW_UPS and not repeated:
                yield suspect

    def _hunt(self, suspect: Suspect, prescan: Spectrum, others: list[Suspect]) -> Hunt:
        overgrown = any(other.broadband and other.spans(suspect.frequency_hz) for other in others)
        # In a polarisation where an ambient is as strong, a search would find the ambient.
        polarizations = [
            name
            for name in self._bench.setup.plan.polarizations
            if name == suspect.polarization
            or not (suspect.parent is not None or self._drowned(suspect, name).any())
        ]
        return Hunt(self._bench, suspect, self._territory(suspect, others), prescan, overgrown, polarizations)

    def _drowned(
        self, suspect: Suspect, polarization: Polarization, at_hz: Floats | None = None
    ) -> NDArray[np.bool_]:
        at_hz = np.linspace(suspect.lowest_hz, suspect.highest_hz, 9) if at_hz is None else at_hz
        return ambient_level(self._ambient.get(polarization), at_hz) > suspect.peak_dbuv_m - CLEAR_DB

    def _known(self) -> list[Suspect]:
        return [
            suspect for suspect in logged_suspects(self._bench.recorded()) if suspect.band == self._bench.band
        ]

    def _admitted(self, found: list[Suspect]) -> list[Suspect]:
        known = self._known()
        room = self._bench.setup.plan.suspects.most - sum(
            s.origin == "prescan" and s.parent is None and not s.dropped for s in known
        )
        admitted = []
        for suspect in uncovered(found, known):
            if self._is_dropped(suspect):
                admitted.append(replace(suspect, dropped=True))
            elif room > 0:
                admitted.append(suspect)
                room -= 1
        return admitted

    def _is_dropped(self, suspect: Suspect) -> bool:
        reach_hz = 2 * self._bench.setup.plan.rbw_hz
        return any(abs(frequency_hz - suspect.frequency_hz) <= reach_hz for frequency_hz in self._drop_hz)

    def _review(self, survey: Spectra, found: list[Suspect]) -> None:
        bench = self._bench
        proposed = [suspect for suspect in self._admitted(found) if not suspect.dropped]
        review = bench.operator.review(sorted(proposed, key=lambda suspect: suspect.frequency_hz))
        bench.checkpoint()
        self._drop_hz += review.drop_hz
        for suspect in self._admitted(found):
            self._log(suspect)
        band = bench.setup.bands[bench.band]
        for frequency_hz in (*bench.setup.plan.suspects.add_hz, *review.add_hz):
            if band.start_hz <= frequency_hz <= band.stop_hz:
                added = suspect_at(bench.setup, survey, frequency_hz)
                if not any(not known.dropped and known.covers(added) for known in self._known()):
                    self._log(added)
            elif frequency_hz in review.add_hz:
                bench.log(
                    "warning", f"{frequency_hz / 1e6:g} MHz was not added: it is outside this antenna's band."
                )
        bench.finish_step(_REVIEWED, drop_hz=list(review.drop_hz))

    def _log(self, suspect: Suspect) -> None:
        numbered = replace(suspect, number=len(self._bench.recorded().entries("suspect")))
        self._bench.log("suspect", f"{suspect.frequency_hz / 1e6:.2f} MHz", **asdict(numbered))

    def _territory(self, suspect: Suspect, others: list[Suspect]) -> tuple[float, float]:
        """How far its line may drift without being mistaken for a neighbour or an ambient."""
        band, own_hz = self._bench.setup.bands[self._bench.band], suspect.frequency_hz
        roam_hz = _ROAM_HZ if suspect.origin == "prescan" and suspect.parent is None else 0.0
        rbw_hz = self._bench.setup.plan.rbw_hz
        borders_hz = [
            (own_hz + other.frequency_hz) / 2
            for other in others
            if not (other.broadband or suspect.covers(other))
        ]
        around_hz = np.arange(suspect.lowest_hz - roam_hz, suspect.highest_hz + roam_hz, rbw_hz / 4)
        for name in self._ambient:
            drowned_hz = around_hz[self._drowned(suspect, name, around_hz)]
            borders_hz += drowned_hz[np.abs(drowned_hz - own_hz) >= rbw_hz / 2].tolist()
        return (
            max(band.start_hz, suspect.lowest_hz - roam_hz, *(hz for hz in borders_hz if hz < own_hz)),
            min(band.stop_hz, suspect.highest_hz + roam_hz, *(hz for hz in borders_hz if hz > own_hz)),
        )
