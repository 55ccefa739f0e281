"""Where the axes stood when a sweep passed a frequency."""

import numpy as np
from numpy.typing import ArrayLike

from labctl.kinds import Floats
from labctl.recording.rows import Rows


def positions(rows: Rows, frequency_hz: ArrayLike) -> tuple[Floats, Floats]:
    """Azimuth and height; the rows and the frequencies broadcast."""
    span_hz = rows["stop_hz"] - rows["start_hz"]
    swept = np.where(span_hz > 0, (frequency_hz - rows["start_hz"]) / np.where(span_hz > 0, span_hz, 1), 0.5)
    elapsed_s = rows["started_s"] + swept * rows["duration_s"] - rows["before_s"]
    window_s = rows["after_s"] - rows["before_s"]
    return _along(rows, "azimuth", "deg", elapsed_s, window_s), _along(
        rows, "height", "m", elapsed_s, window_s
    )


def _along(rows: Rows, axis: str, unit: str, elapsed_s: Floats, window_s: Floats) -> Floats:
    before, after = rows[f"{axis}_before_{unit}"], rows[f"{axis}_after_{unit}"]
    speed, progression = rows[f"{axis}_speed_{unit}_s"], rows[f"{axis}_progression"]
    # An axis that started or arrived between its two read-backs moved for only part of that time.
    needed_s = np.abs(after - before) / np.where(speed > 0, speed, np.inf)
    moving_s = np.where(progression == b"steady", window_s, np.minimum(needed_s, window_s))
    waiting_s = np.where(progression == b"starting", window_s - moving_s, 0)
    share = np.clip((elapsed_s - waiting_s) / np.maximum(moving_s, 1e-9), 0, 1)
    return np.asarray(before + (after - before) * share)
