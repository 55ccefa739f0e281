"""One suspect while it is being maximised: how to look at it, and what has been seen."""

from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from labctl.events import Position, Purpose
from labctl.kinds import POLARIZATIONS, Detector, Floats, Polarization
from labctl.postprocess.field import band_corrections
from labctl.postprocess.maxhold import Spectrum
from labctl.postprocess.pattern import Pattern, pattern, without_spikes
from labctl.postprocess.structure import PERSISTENT_DB
from labctl.postprocess.suspects import Suspect, limit_offset_db
from labctl.sequencer import line_shape
from labctl.sequencer.bench import Bench
from labctl.sequencer.sweeps import SHORTEST_SWEEP_S

_UNSTEADY_DWELL_S = 0.1
_TUNING_SWEEP_S = 0.25
_EXCHANGES_S = 0.02
_SEEN_DB = 3.0  # over the noise that the prescan held
_NULL_DB = 15.0


class Hunt:
    def __init__(
        self,
        bench: Bench,
        suspect: Suspect,
        territory_hz: tuple[float, float],
        prescan: Spectrum,
        overgrown: bool,
        polarizations: list[Polarization],
    ) -> None:
        self._bench, self.suspect, self._territory_hz = bench, suspect, territory_hz
        self._numbers = [number for number in (suspect.number, suspect.parent) if number is not None]
        self.polarizations = polarizations
        self._rbw_hz = bench.setup.plan.rbw_hz
        self.frequency_hz = float(round(suspect.frequency_hz, -3))
        noise_dbuv_m = float(np.interp(suspect.frequency_hz, prescan.frequency_hz, prescan.noise_dbuv_m))
        self.seen_dbuv_m = noise_dbuv_m + _SEEN_DB
        """Below this, a reading shows only noise."""
        self._corrections_db = {
            name: float(band_corrections(bench.setup, bench.band, name, suspect.frequency_hz).total_db)
            for name in bench.setup.plan.polarizations
        }
        self.limit_offsets_db = {name: limit_offset_db(bench.setup, suspect, name) for name in POLARIZATIONS}
        self._pattern, self._read_up_to = self._read_pattern(0), len(bench.recorded().sweeps)
        persistence_db = prescan.persistence_db[prescan.within(suspect.lowest_hz, suspect.highest_hz)]
        self.overgrown = overgrown and not suspect.broadband and bool((persistence_db >= PERSISTENT_DB).any())
        """A carrier among broadband pulses, whose peaks in the prescan say nothing of it."""
        self.steady = self.overgrown or not (suspect.broadband or self._drops_out())
        self.shown_by_sweeps = self.steady and not self.overgrown
        """Whether sweeps of the band read its pattern truly."""
        self._proven = self.overgrown
        self.known_dbuv_m = -np.inf if self.overgrown else suspect.peak_dbuv_m
        """What it is known to reach at `prescan_position`."""

    @property
    def look_s(self) -> float:
        return _EXCHANGES_S + (SHORTEST_SWEEP_S if self.steady else _UNSTEADY_DWELL_S)

    @property
    def prescan_position(self) -> Position:
        seen = Position(self.suspect.azimuth_deg, self.suspect.height_m, self.suspect.polarization)
        return self._bench.motion.nearest_allowed(seen)

    def samples(self) -> Pattern:
        """Every reading that tells the pattern."""
        session = self._bench.recorded()
        if self._read_up_to < len(session.sweeps):
            old, new = self._pattern, self._read_pattern(self._read_up_to)
            self._pattern = Pattern(
                *(np.append(getattr(old, f.name), getattr(new, f.name)) for f in fields(Pattern))
            )
            self._read_up_to = len(session.sweeps)
        seen = self._pattern.take(
            np.isin(self._pattern.vertical, [name == "V" for name in self.polarizations])
        )
        rows = session.sweeps[seen.sweep]
        own, swept = np.isin(rows["suspect"], self._numbers), rows["purpose"] == b"survey"
        dwelt, shown = own & (rows["purpose"] == b"track"), seen.field_dbuv_m > self.seen_dbuv_m
        if not self.steady:
            dwelt &= rows["points"] == 1
        if self.shown_by_sweeps or self.overgrown:
            return seen.take(dwelt | (swept & self.shown_by_sweeps))
        # A sweep meets a pulse anywhere on its filter's slope and reads low. It reads a burst in full, and
        # meets it about as often as a look does.
        in_looks, in_sweeps = (shown[kind].sum() / max(kind.sum(), 1) for kind in (dwelt, swept))
        bursts = 0 < in_looks < 0.9 and in_sweeps > 0.6 * in_looks
        return seen.take((dwelt | (swept & bursts)) & shown)

    def _span_hz(self, reach_hz: float) -> tuple[float, float]:
        """Around where it was last seen; for a line, also wherever the prescan saw it."""
        lowest_hz, highest_hz = self.frequency_hz - reach_hz, self.frequency_hz + reach_hz
        if self.suspect.broadband:
            return lowest_hz, highest_hz
        return min(lowest_hz, self.suspect.lowest_hz), max(highest_hz, self.suspect.highest_hz)

    def _read_pattern(self, first: int) -> Pattern:
        lowest_hz, highest_hz = np.clip(self._span_hz(self._rbw_hz), *self._territory_hz).tolist()
        return pattern(
            self._bench.recorded(), (lowest_hz + highest_hz) / 2, (highest_hz - lowest_hz) / 2, first
        )

    def _drops_out(self) -> bool:
        rows = self._bench.recorded().sweeps[self._pattern.sweep]
        own_side = np.isin(rows["polarization"], [name.encode() for name in self.polarizations])
        level = self._pattern.field_dbuv_m[own_side & (rows["purpose"] == b"survey")]
        return bool((level > self.seen_dbuv_m).any()) and line_shape.drops_out(level, self.seen_dbuv_m)

    def look(self) -> float:
        """Its peak level here and now, in dBµV/m."""
        level = self._tune_once("track") if self.steady else -np.inf
        self._proven |= level > max(self.known_dbuv_m - _NULL_DB, self.seen_dbuv_m)
        if self.steady and self._proven:
            return level
        # A slow prescan shows pulses as a steady line, which a quick look then misses.
        dwelt = self.read("track", self.frequency_hz, "peak", _UNSTEADY_DWELL_S)
        if dwelt > max(level, self.seen_dbuv_m) + 2 * _SEEN_DB:
            self.steady = False
        return max(level, dwelt)

    def wait_for_it(self) -> float:
        """Look until it shows itself, or the plan's watching time is over."""
        until_s = self._bench.clock.now() + self._bench.setup.plan.final.watch_s
        level = self.look()
        while level < self.seen_dbuv_m and not self.steady and self._bench.clock.now() < until_s:
            level = self.look()
        return level

    def read(self, purpose: Purpose, frequency_hz: float, detector: Detector, dwell_s: float) -> float:
        reading_dbuv = self._bench.read(purpose, self.suspect.number, frequency_hz, detector, dwell_s)
        return reading_dbuv + self._correction_db()

    def tune(self) -> tuple[float, float]:
        """Its exact frequency and its peak level. The axes must be at rest."""
        if self.steady:
            level = self._tune_once("tune")
            return self.frequency_hz, level
        # Each pulse marks one point of the filter's curve, so hold sweeps until the curve can be fitted.
        until_s = self._bench.clock.now() + self._bench.setup.plan.final.watch_s
        frequency_hz, held = self._sweep("tune", _TUNING_SWEEP_S)
        while self._crest(frequency_hz, held).sum() < 6 and self._bench.clock.now() < until_s:
            held = np.maximum(held, self._sweep("tune", _TUNING_SWEEP_S)[1])
        crest = self._crest(frequency_hz, held)
        if not crest.any():
            return self.frequency_hz, float(held.max())
        return self._centre(frequency_hz[crest], held[crest]), float(held[crest].max())

    def _tune_once(self, purpose: Purpose) -> float:
        frequency_hz, level = self._sweep(purpose, SHORTEST_SWEEP_S)
        level = without_spikes(level)
        crest = self._crest(frequency_hz, level)
        if not crest.any():
            return float(np.interp(self.frequency_hz, frequency_hz, level))
        highest = float(level[crest].max())
        # In a null of the pattern the highest point may be some other signal.
        if highest > max(self.known_dbuv_m - _NULL_DB, self.seen_dbuv_m + _SEEN_DB):
            self.frequency_hz = self._centre(frequency_hz[crest], level[crest])
        return highest

    def _sweep(self, purpose: Purpose, duration_s: float) -> tuple[Floats, Floats]:
        # Whole tens of kHz, so that looking again needs no retuning.
        lowest_hz, highest_hz = (round(edge_hz, -4) for edge_hz in self._span_hz(2 * self._rbw_hz))
        highest_hz = max(highest_hz, lowest_hz + 1e4)
        trace = self._bench.sweep_near(purpose, self.suspect.number, lowest_hz, highest_hz, duration_s)
        frequency_hz = np.linspace(trace.settings.start_hz, trace.settings.stop_hz, trace.settings.points)
        return frequency_hz, trace.level_dbuv.astype(np.float64) + self._correction_db()

    def _crest(self, frequency_hz: Floats, level: Floats) -> NDArray[np.bool_]:
        lowest_hz, highest_hz = self._territory_hz
        own = (frequency_hz >= lowest_hz) & (frequency_hz <= highest_hz) & (level > self.seen_dbuv_m)
        return line_shape.crest(frequency_hz, level, own, self._rbw_hz)

    def _centre(self, frequency_hz: Floats, level: Floats) -> float:
        return float(np.clip(line_shape.centre_hz(frequency_hz, level, self._rbw_hz), *self._territory_hz))

    def _correction_db(self) -> float:
        return self._corrections_db[self._bench.motion.position.polarization]
