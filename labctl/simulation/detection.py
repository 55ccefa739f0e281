"""What a CISPR receiver's filter and detectors make of carriers, pulses and noise."""

import numpy as np
from scipy.special import ndtri

from drivers.analyzers.interface import Settings
from labctl.kinds import Detector, Floats

REFERENCE_RBW_HZ = 120e3
_THERMAL_DBUV_HZ = -174.0 + 106.99

# Peak minus quasi-peak in bands C and D (CISPR 16-1-1). The last row is where the two must meet.
_PULSE_RATES_HZ = (0.2, 1, 2, 10, 20, 100, 1000, REFERENCE_RBW_HZ)
_PEAK_OVER_QUASI_PEAK_DB = (43.5, 40.5, 38.0, 26.0, 21.0, 12.0, 4.0, 0.0)
_NOISE_OVER_RMS = {"quasi-peak": 1.8, "average": 0.886}
_NOISELIKE_UNDER_PEAK_DB = {"peak": 0.0, "quasi-peak": 4.0, "average": 10.0}


def filter_response(offset_hz: Floats, rbw_hz: float) -> Floats:
    """Gaussian, and 6 dB down at half the bandwidth."""
    return np.asarray(np.exp2(-np.minimum((2 * offset_hz / rbw_hz) ** 2, 200)))


def band_shape(offset_hz: Floats, bandwidth_hz: float, rbw_hz: float) -> Floats:
    """A flat top of that width, with the filter's skirts."""
    return filter_response(np.maximum(np.abs(offset_hz) - bandwidth_hz / 2, 0), rbw_hz)


def pulse_weight(rate_hz: float, settings: Settings) -> float:
    """Relative to the peak detector's reading in 120 kHz."""
    if settings.detector == "average":
        return rate_hz / (1.06 * REFERENCE_RBW_HZ)
    under_db = np.interp(np.log(rate_hz), np.log(_PULSE_RATES_HZ), _PEAK_OVER_QUASI_PEAK_DB)
    return (
        float(10 ** (-under_db / 20) if settings.detector == "quasi-peak" else 1.0)
        * settings.rbw_hz
        / REFERENCE_RBW_HZ
    )


def noiselike_weight(settings: Settings) -> float:
    return float(
        10 ** (-_NOISELIKE_UNDER_PEAK_DB[settings.detector] / 20)
        * np.sqrt(settings.rbw_hz / REFERENCE_RBW_HZ)
    )


def burst_weight(on_s: Floats, dwell_s: float, detector: Detector) -> Floats:
    """For a signal that is on for only part of the dwell: the quasi-peak meter needs time to rise."""
    if detector == "peak":
        return (on_s > 0).astype(float)
    if detector == "average":
        return on_s / dwell_s
    meter = on_s / 0.1
    return np.where(on_s >= dwell_s * 0.999, 1.0, 1 - (1 + 2 * meter) * np.exp(-2 * meter))


def noise_rms_uv(noise_figure_db: float, rbw_hz: float) -> float:
    return float(10 ** ((_THERMAL_DBUV_HZ + noise_figure_db) / 20) * np.sqrt(rbw_hz))


def with_noise(signal_uv: Floats, noise_uv: Floats, settings: Settings, rng: np.random.Generator) -> Floats:
    """The detector's output, for a signal and Gaussian noise of the given r.m.s. value."""
    lit = np.flatnonzero(signal_uv > 0.01 * noise_uv)
    if settings.detector == "peak":
        # The largest of the independent samples that one point's dwell holds.
        samples = max(1.0, settings.duration_s / settings.points * settings.rbw_hz)
        quantile = rng.uniform(1e-12, 1, len(signal_uv)) ** (1 / samples)
        envelope = np.sqrt(-np.log1p(-np.minimum(quantile, 1 - 1e-16)))
        in_phase = np.clip(ndtri(quantile[lit]) / np.sqrt(2), -envelope[lit], envelope[lit])
    else:
        envelope = _NOISE_OVER_RMS[settings.detector] * (1 + 0.01 * rng.standard_normal(len(signal_uv)))
        in_phase = (settings.detector == "quasi-peak") * 0.35 * envelope[lit]
    power = (envelope * noise_uv) ** 2
    power[lit] += signal_uv[lit] * (signal_uv[lit] + 2 * in_phase * noise_uv[lit])
    return np.asarray(np.sqrt(np.maximum(power, 1e-12)))
