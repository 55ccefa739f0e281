"""Sessions recorded without any instrument."""

from functools import cache

import numpy as np

from drivers.analyzers.interface import Settings, Trace
from drivers.context import TranscriptLine
from labctl.events import Logged, Swept, Travel
from labctl.recording import store
from labctl.workflows.prepare import prepare


@cache
def setup():
    return prepare("sim-far-3m", "max-hold", scene="quiet")


def levels_of(number, points):
    return 20 + 3 * np.random.default_rng(number).standard_normal(points, np.float32)


def sweep_of(number, levels, polarization="H"):
    time_s, azimuth_deg = float(number), 12.0 * number % 360
    trace = Trace(Settings(30e6, 1e9, len(levels), duration_s=0.97), levels, "no", time_s, time_s + 0.97)
    travel = Travel(azimuth_deg, azimuth_deg + 12, 12.0), Travel(1.0, 1.0)
    return Swept(trace, "survey", 0, polarization, time_s, time_s + 1, *travel, 1.8e9 + time_s)


def record(path, sweeps=4, points=11, complete=True):
    """Returns the journal's size as each sweep was acknowledged."""
    recorder, sizes = store.begin(path, setup()), []
    for number in range(sweeps):
        recorder(TranscriptLine(float(number), "analyzer", ">", f"sweep {number}"))
        recorder(sweep_of(number, levels_of(number, points), "HV"[number % 2]))
        sizes.append(recorder.path.stat().st_size)
    if complete:
        recorder(Logged("end", float(sweeps), "", {"status": "complete"}))
    recorder.close()
    return sizes


def contents(path):
    with store.open_session(path) as session:
        levels = [session.levels(number).tobytes() for number in range(len(session.sweeps))]
        return session.setup, session.sweeps.tobytes(), levels, session.log, session.transcript()
