"""Site time. A simulated site shares a virtual clock with the sequencer."""

import threading
import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds since the clock started."""

    def sleep(self, duration_s: float) -> None: ...


class RealClock:
    def __init__(self) -> None:
        # Not monotonic(): on Windows that ticks only every 16 ms.
        self._origin = time.perf_counter()

    def now(self) -> float:
        return time.perf_counter() - self._origin

    def sleep(self, duration_s: float) -> None:
        time.sleep(max(duration_s, 0.0))


class VirtualClock:
    """Moves only when somebody sleeps, so a run gives the same result at any pace.

    `speed` is site seconds per wall second; None runs as fast as the computer can.
    """

    _SLICE_WALL_S = 0.02
    _MOST_LAG_WALL_S = 0.5

    def __init__(self, speed: float | None = None) -> None:
        self.speed = speed
        self._now_s = 0.0
        self._due_wall_s = time.perf_counter()
        self._lock = threading.Lock()

    def now(self) -> float:
        return self._now_s

    def sleep(self, duration_s: float) -> None:
        until_s = self._now_s + duration_s
        while self._now_s < until_s:
            if (wait_s := self._advance_towards(until_s)) > 0:
                time.sleep(wait_s)

    def _advance_towards(self, until_s: float) -> float:
        # Paced time passes in slices, so that a stop from another thread lands in mid-move.
        with self._lock:
            before_s, speed = self._now_s, self.speed
            if speed is None:
                self._now_s = max(before_s, until_s)
                return 0.0
            self._now_s = max(before_s, min(until_s, before_s + self._SLICE_WALL_S * speed))
            wall_s = time.perf_counter()
            self._due_wall_s = max(self._due_wall_s, wall_s - self._MOST_LAG_WALL_S)
            self._due_wall_s += (self._now_s - before_s) / speed
            return self._due_wall_s - wall_s
