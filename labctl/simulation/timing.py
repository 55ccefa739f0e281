"""When a simulated signal is on, where it has drifted to, and when it pulses."""

import math

import numpy as np

from labctl.config.scene import Transmission
from labctl.kinds import Floats


class Timing:
    """Of one transmission. `phase` (0-1) keeps different signals, and different seeds, out of step."""

    def __init__(self, signal: Transmission, phase: float) -> None:
        self._signal, self._phase = signal, phase

    def frequency_hz(self, time_s: float) -> float:
        signal = self._signal
        return signal.frequency_hz + signal.drift_hz * math.sin(
            math.tau * (time_s / signal.drift_period_s + self._phase)
        )

    def on_s(self, start_s: Floats, dwell_s: float) -> Floats:
        """How much of each dwell finds it on."""
        on_s, off_s = self._signal.on_s, self._signal.off_s
        if on_s is None or off_s is None:
            return np.full(np.shape(start_s), dwell_s)
        ends_s = np.stack([start_s, start_s + dwell_s]) + self._phase * (on_s + off_s)
        cycles, within_s = np.divmod(ends_s, on_s + off_s)
        return np.asarray((cycles[1] - cycles[0]) * on_s + np.diff(np.minimum(within_s, on_s), axis=0)[0])

    def pulses_s(self, start_s: float, stop_s: float, delay_s: float) -> Floats:
        # Slightly off its nominal rate, as any oscillator is.
        rate_hz = (self._signal.pulse_rate_hz or 1.0) * (1 + 0.02 * self._phase)
        numbers = np.arange(math.floor((start_s - delay_s) * rate_hz) - 1, math.ceil(stop_s * rate_hz) + 1)
        times_s = (numbers + self._phase) / rate_hz + delay_s
        times_s = times_s[(times_s >= start_s) & (times_s < stop_s)]
        return np.asarray(times_s[self.on_s(times_s, 1e-6) > 0])
