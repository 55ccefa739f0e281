"""Scene, ambients and RF path together: the signal at a simulated analyzer's input."""

import numpy as np
from numpy.typing import NDArray

from drivers.analyzers.interface import Settings
from drivers.simulated.mechanics import Mechanics
from drivers.simulated.signal import Signal
from labctl.config.scene import Ambient, Scene, Simulation, Transmission
from labctl.kinds import Floats, Polarization
from labctl.recording.setup import Setup
from labctl.simulation import detection
from labctl.simulation.radiation import Radiation
from labctl.simulation.timing import Timing

_SKIRT_RBWS = 3.0
_CROSS_POLAR = 0.3
_FADING_DB = 0.4
_RIPPLE_DB = 0.4
_ANALYZER_SHARE_OF_NOISE = 0.1
_SHAPE_SAMPLES = 64
_TRIGGER_JITTER_S = 0.01


class _Sweep:
    """The points of one measurement, and when each is passed."""

    def __init__(self, settings: Settings, started_s: float) -> None:
        self.settings, self.started_s = settings, started_s
        self.frequency_hz = np.linspace(
            settings.start_hz, settings.stop_hz, settings.points, dtype=np.float64
        )
        self.span_hz = settings.stop_hz - settings.start_hz
        self.bin_hz = self.span_hz / max(settings.points - 1, 1)
        self.dwell_s = settings.duration_s / settings.points

    def time_s(self, frequency_hz: Floats) -> Floats:
        share = (
            (frequency_hz - self.settings.start_hz) / self.span_hz if self.span_hz else frequency_hz * 0 + 0.5
        )
        return self.started_s + np.clip(share, 0, 1) * self.settings.duration_s

    def points_near(self, frequency_hz: float, reach_hz: float) -> slice:
        reach_hz += self.bin_hz / 2 + _SKIRT_RBWS * self.settings.rbw_hz
        first, stop = np.searchsorted(self.frequency_hz, (frequency_hz - reach_hz, frequency_hz + reach_hz))
        return slice(int(first), int(stop))


class SceneSource:
    """`eut_on` and `band` (which antenna is mounted) are the simulated operator's to set."""

    def __init__(self, setup: Setup, mechanics: Mechanics, run: int = 0) -> None:
        self.eut_on, self.band = True, 0
        self._setup, self._mechanics = setup, mechanics
        self._simulation, scene = setup.site.simulation or Simulation(), setup.scene or Scene()
        self._radiation = Radiation(scene, setup.site)
        self._emitter_count = len(scene.emitters)
        self._signals: list[Transmission] = [*scene.emitters, *self._simulation.ambients]
        phases = np.random.default_rng(self._simulation.seed).random(len(self._signals))
        self._timings = [
            Timing(signal, phase) for signal, phase in zip(self._signals, phases.tolist(), strict=True)
        ]
        self._rng = np.random.default_rng([self._simulation.seed, run, setup.site.kind == "far"])
        self._centres_hz = np.array([signal.frequency_hz for signal in self._signals])
        self._reaches_hz = np.array([signal.bandwidth_hz / 2 + signal.drift_hz for signal in self._signals])
        self._plain = np.array([_is_plain(signal) for signal in self._signals], bool)
        self._paths: dict[tuple[object, ...], tuple[Floats, Floats]] = {}

    def detect(self, settings: Settings, started_s: float) -> Signal:
        sweep = _Sweep(settings, started_s)
        reach_hz = self._reaches_hz + _SKIRT_RBWS * settings.rbw_hz + sweep.bin_hz
        heard = (self._centres_hz + reach_hz >= settings.start_hz) & (
            self._centres_hz - reach_hz <= settings.stop_hz
        )
        heard[: self._emitter_count] &= self.eut_on
        # A peak detector shows the crest of a beat, so signals add as voltages.
        field_uv_m = np.zeros(settings.points)
        self._add_carriers(field_uv_m, np.flatnonzero(heard & self._plain), sweep)
        for number in np.flatnonzero(heard & ~self._plain).tolist():
            pulsed = self._signals[number].pulse_rate_hz is not None
            (self._add_pulses if pulsed else self._add_continuous)(field_uv_m, number, sweep)
        vertical = self._mechanics.tilt_deg(np.array([started_s + settings.duration_s / 2]))[0] > 45
        gain, antenna_factor = self._path(sweep, "V" if vertical else "H")
        signal_uv = field_uv_m * gain / antenna_factor
        level_uv = detection.with_noise(signal_uv, gain * self._noise_uv(settings), settings, self._rng)
        return Signal(20 * np.log10(level_uv), float(20 * np.log10(level_uv.max())))

    def _noise_uv(self, settings: Settings) -> float:
        """At the antenna's socket. Attenuation beyond the profile's lifts the analyzer's own share."""
        extra = 10 ** ((settings.attenuation_db - self._setup.site.analyzer.attenuation_db) / 10)
        share = 1 + _ANALYZER_SHARE_OF_NOISE * (extra - 1)
        return detection.noise_rms_uv(self._simulation.noise_figure_db, settings.rbw_hz) * float(
            np.sqrt(share)
        )

    def _path(self, sweep: _Sweep, polarization: Polarization) -> tuple[Floats, Floats]:
        """The voltage gain of cables and preamplifiers, and the antenna factor, as ratios."""
        key = (
            self.band,
            polarization,
            sweep.settings.start_hz,
            sweep.settings.stop_hz,
            sweep.settings.points,
        )
        if key not in self._paths:
            if len(self._paths) > 256:
                self._paths.clear()
            gain_db, factor_db = np.zeros((2, sweep.settings.points))
            for used in self._setup.tables_for(self.band, polarization):
                # Hardware goes on working beyond its table, and any VISA client may sweep there.
                value_db = used.table.at(sweep.frequency_hz.clip(used.frequency_hz[0], used.frequency_hz[-1]))
                if used.kind == "antenna":
                    factor_db += value_db
                else:
                    gain_db += value_db if used.kind == "preamp" else -value_db
            self._paths[key] = 10 ** (gain_db / 20), 10 ** (factor_db / 20)
        return self._paths[key]

    def _field_uv_m(self, numbers: NDArray[np.intp], frequency_hz: Floats, times_s: Floats) -> Floats:
        height_m, tilt_deg = self._mechanics.height_m(times_s), self._mechanics.tilt_deg(times_s)
        if numbers[0] < self._emitter_count:
            azimuth_deg = self._mechanics.azimuth_deg(times_s)
            return self._radiation.field_uv_m(numbers, frequency_hz, azimuth_deg, height_m, tilt_deg)
        ambient = self._signals[numbers[0]]
        assert isinstance(ambient, Ambient)
        aligned = np.abs(np.cos(np.radians(tilt_deg - (90 if ambient.polarization == "V" else 0))))
        fading_db = _FADING_DB * np.sin(times_s / 7 + numbers[0])
        level = 10 ** ((ambient.field_dbuv_m + fading_db) / 20)
        return np.asarray(level * np.maximum(aligned, _CROSS_POLAR) * np.sqrt(height_m / 4))

    def _add_carriers(self, field_uv_m: Floats, numbers: NDArray[np.intp], sweep: _Sweep) -> None:
        if not numbers.size:
            return
        centres_hz = self._centres_hz[numbers]
        strengths = self._field_uv_m(numbers, centres_hz, sweep.time_s(centres_hz))
        for centre_hz, strength in zip(centres_hz.tolist(), strengths.tolist(), strict=True):
            near = sweep.points_near(centre_hz, 0.0)
            offset_hz = sweep.frequency_hz[near] - centre_hz
            field_uv_m[near] += strength * detection.band_shape(
                offset_hz, _held_hz(sweep), sweep.settings.rbw_hz
            )

    def _add_continuous(self, field_uv_m: Floats, number: int, sweep: _Sweep) -> None:
        signal, timing, settings = self._signals[number], self._timings[number], sweep.settings
        centre_hz = timing.frequency_hz(float(sweep.time_s(np.array(signal.frequency_hz))))
        if signal.drift_hz and not sweep.span_hz:
            # It may drift through the filter during the dwell, and the detector keeps the nearest pass.
            track_hz = [
                timing.frequency_hz(sweep.started_s + s)
                for s in np.linspace(0, sweep.dwell_s, _SHAPE_SAMPLES)
            ]
            centre_hz = min(track_hz, key=lambda hz: abs(hz - settings.start_hz))
        near = sweep.points_near(centre_hz, signal.bandwidth_hz / 2)
        frequency_hz = sweep.frequency_hz[near]
        if not frequency_hz.size:
            return
        times_s = sweep.time_s(frequency_hz)
        level = self._spectrum_uv_m(number, frequency_hz, times_s, centre_hz)
        level *= detection.band_shape(
            frequency_hz - centre_hz, signal.bandwidth_hz + _held_hz(sweep), settings.rbw_hz
        )
        on_s = timing.on_s(times_s - sweep.dwell_s / 2, sweep.dwell_s)
        level *= detection.burst_weight(on_s, sweep.dwell_s, settings.detector)
        if signal.bandwidth_hz > detection.REFERENCE_RBW_HZ:
            ripple_db = _RIPPLE_DB * self._rng.uniform(-1, 1, len(level))
            level *= detection.noiselike_weight(settings) * 10 ** (ripple_db / 20)
        field_uv_m[near] += level

    def _add_pulses(self, field_uv_m: Floats, number: int, sweep: _Sweep) -> None:
        """Each pulse lights only the point that the sweep is passing."""
        signal, timing, settings = self._signals[number], self._timings[number], sweep.settings
        # Virtual time is exact, and would lock sweeps to pulses; a real trigger wanders by milliseconds.
        delay_s = self._rng.uniform(0, _TRIGGER_JITTER_S)
        times_s = timing.pulses_s(sweep.started_s, sweep.started_s + settings.duration_s, delay_s)
        centre_hz = timing.frequency_hz(sweep.started_s)
        share = (times_s - sweep.started_s) / settings.duration_s
        tuned_hz = settings.start_hz + share * sweep.span_hz
        shape = detection.band_shape(tuned_hz - centre_hz, signal.bandwidth_hz, settings.rbw_hz)
        if not (heard := shape > 1e-6).any():
            return
        level = self._spectrum_uv_m(number, tuned_hz[heard], times_s[heard], centre_hz) * shape[heard]
        pulses = np.zeros_like(field_uv_m)
        np.maximum.at(pulses, np.rint(share[heard] * (settings.points - 1)).astype(int), level)
        field_uv_m += pulses * detection.pulse_weight(signal.pulse_rate_hz or 1.0, settings)

    def _spectrum_uv_m(self, number: int, tuned_hz: Floats, times_s: Floats, centre_hz: float) -> Floats:
        """The field changes slowly, so a long stretch is computed at a few points only."""
        half_hz = self._signals[number].bandwidth_hz / 2
        everywhere = np.arange(len(times_s))
        some = np.unique(np.linspace(0, everywhere[-1], min(len(times_s), _SHAPE_SAMPLES)).astype(np.intp))
        radiated_hz = tuned_hz[some].clip(centre_hz - half_hz, centre_hz + half_hz)
        return np.interp(
            everywhere, some, self._field_uv_m(np.full(len(some), number), radiated_hz, times_s[some])
        )


def _held_hz(sweep: _Sweep) -> float:
    """A peak detector keeps the highest level within each point's bin."""
    return sweep.bin_hz if sweep.settings.detector != "average" else 0.0


def _is_plain(signal: Transmission) -> bool:
    varies = signal.bandwidth_hz or signal.pulse_rate_hz or signal.drift_hz or signal.on_s
    return not varies and not isinstance(signal, Ambient)
