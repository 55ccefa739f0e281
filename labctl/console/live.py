"""The console's listener. It runs on the run's thread for every event, so it only keeps references."""

from collections import deque

from labctl.console.traces import Fields, Grid, Traces
from labctl.events import Event, Logged, Progress, Swept
from labctl.recording.setup import Setup


class Live:
    def __init__(self, setup: Setup, traces: Traces | None = None) -> None:
        self.setup, self.fields = setup, Fields(setup)
        self.traces = traces or Traces()
        self.progress: Progress | None = None
        self.log: deque[Logged] = deque(maxlen=200)
        self.sweeps = 0
        self.revision = 0
        """Rises whenever there is something new to draw."""
        self._detector = setup.final_detector

    def __call__(self, event: Event) -> None:
        if type(event) is Progress:
            self.progress = event
        elif type(event) is Swept:
            self._swept(event)
        elif type(event) is Logged and event.kind != "step":
            self.log.append(event)

    def _swept(self, sweep: Swept) -> None:
        self.sweeps += 1
        settings, levels = sweep.trace.settings, sweep.trace.level_dbuv
        if sweep.superseded or (sweep.purpose == "final" and settings.detector != self._detector):
            return
        grid = Grid(
            sweep.purpose, sweep.polarization, sweep.band, settings.start_hz, settings.stop_hz, len(levels)
        )
        last = self.traces.last
        self.traces.add(grid, levels, sweep.suspect)
        if sweep.purpose not in ("tune", "track") or last is None or last.purpose in ("survey", "ambient"):
            self.revision += 1

    def clear_hold(self) -> None:
        self.traces = Traces()
        self.revision += 1
