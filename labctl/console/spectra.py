"""What the spectrum charts show, and in which colours."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from labctl.console.chart import Series
from labctl.console.traces import Curve, Fields, Traces
from labctl.kinds import POLARIZATIONS, Polarization
from labctl.limits.limit import Limit
from labctl.postprocess.result import Result
from labctl.recording.setup import Setup
from labctl.report.style import LIMIT_COLOR, POLARIZATION_COLORS

OTHER_COLORS: dict[Polarization, str] = {"H": "#7b4fa3", "V": "#0e9aa7"}
_AMBIENT_COLORS: dict[Polarization, str] = {"H": "#7f8b9c", "V": "#b4bcc8"}
_LIVE_COLOR, _FINAL_COLOR = "#74c4a5", "#111827"


def span_hz(*setups: Setup) -> tuple[float, float]:
    return min(each.bands[0].start_hz for each in setups), max(each.bands[-1].stop_hz for each in setups)


def setup_marks(setup: Setup) -> list[str]:
    return ["SIMULATED"] * setup.simulated + ["CALIBRATION OVERDUE"] * bool(setup.overrides)


def limit_series(limit: Limit | None, color: str = LIMIT_COLOR) -> list[Series]:
    if limit is None:
        return []
    if not limit.is_polarized:
        return [Series(limit.name, limit.outline(), color, "limit")]
    colors = {"H": color, "V": "#8a1c7c"}
    return [
        Series(f"{limit.name} {name}", limit.outline(name), colors[name], "limit") for name in POLARIZATIONS
    ]


def running_series(fields: Fields, traces: Traces) -> Iterator[Series]:
    setup = fields.setup
    if traces.latest:  # empty while one frequency is read, so that the legend keeps still
        yield Series("Live", fields.live(traces) or (np.empty(0), np.empty(0)), _LIVE_COLOR, "faint")
    for name in POLARIZATIONS:
        if curve := fields.held(traces, "survey", name):
            yield Series(f"Max-hold {name}", _broken(curve, setup), POLARIZATION_COLORS[name])
    for name in POLARIZATIONS:
        if curve := fields.held(traces, "ambient", name):
            yield Series(f"Ambient {name}", _broken(curve, setup), _AMBIENT_COLORS[name])
    yield from limit_series(setup.limit)
    if finals := fields.finals(traces):
        yield Series(f"Final {setup.final_detector}", finals, _FINAL_COLOR, "markers")


def held_series(result: Result, label: str, colors: dict[Polarization, str] | None = None) -> list[Series]:
    return [
        Series(
            f"{label} {name}",
            _broken((spectrum.frequency_hz, spectrum.field_dbuv_m), result.setup),
            (colors or POLARIZATION_COLORS)[name],
        )
        for name, spectrum in result.spectrum.items()
    ]


def result_series(result: Result) -> Iterator[Series]:
    yield from held_series(result, "Max-hold")
    for name, spectrum in result.ambient_spectrum.items():
        curve = _broken((spectrum.frequency_hz, spectrum.field_dbuv_m), result.setup)
        yield Series(f"Ambient {name}", curve, _AMBIENT_COLORS[name])
    yield from limit_series(result.limit)
    if finals := [(each.frequency_hz, each.field_dbuv_m) for each in result.emissions if each.final]:
        frequency_hz, field_dbuv_m = np.array(finals).T
        yield Series(
            f"Final {result.setup.final_detector}", (frequency_hz, field_dbuv_m), _FINAL_COLOR, "markers"
        )


def _broken(curve: Curve, setup: Setup) -> Curve:
    """No line is drawn across a stretch that the plan leaves out."""
    gaps_hz = [(a.stop_hz + b.start_hz) / 2 for a, b in pairwise(setup.bands) if a.stop_hz < b.start_hz]
    if not gaps_hz:
        return curve
    places = np.searchsorted(curve[0], gaps_hz)
    return np.insert(curve[0], places, gaps_hz), np.insert(curve[1], places, np.nan)
