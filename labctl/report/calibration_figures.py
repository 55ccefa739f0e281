"""Figures of correction tables, their drift, and saved traces."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibration.drift import Drift
from calibration.quantities import format_frequency
from calibration.table import QUANTITY, UNIT, CorrectionTable, Floats
from calibration.traces import SavedTrace
from labctl.report.style import LIMIT_COLOR, MUTED_COLOR, SERIES_COLORS, frequency_axis, literal, new_figure

_MOST_MARKERS = 100


def _title(axes: Axes, text: str) -> None:
    axes.set_title(literal(textwrap.fill(text, 90)), loc="left")


def _filled_in(frequency_hz: Floats) -> Floats:
    """A line shows the correction as it is applied, which on a logarithmic axis curves between points."""
    first_hz, last_hz = frequency_hz[[0, -1]]
    between_hz = np.geomspace(first_hz, last_hz, 600)[1:-1] if first_hz > 0 else frequency_hz
    return np.union1d(frequency_hz, between_hz)


def _draw_table(axes: Axes, table: CorrectionTable, color: str, label: str = "") -> None:
    frequency_hz = _filled_in(table.frequency_hz)
    axes.plot(frequency_hz, table.at(frequency_hz), color=color, linewidth=1.3, label=literal(label))
    if table.frequency_hz.size <= _MOST_MARKERS:
        axes.plot(table.frequency_hz, table.value_db, "o", color=color, markersize=3.5, clip_on=False)
    axes.set_ylabel(f"{QUANTITY[table.kind].capitalize()} ({UNIT[table.kind]})")


def table_figure(table: CorrectionTable, title: str, uncertainty_db: float | None = None) -> Figure:
    figure, (axes,) = new_figure(size=(9, 4.5))
    _draw_table(axes, table, SERIES_COLORS[0])
    if uncertainty_db:
        frequency_hz, value_db = np.asarray(axes.lines[0].get_data())
        label = f"Uncertainty ±{uncertainty_db:g} dB"
        bounds = value_db - uncertainty_db, value_db + uncertainty_db
        axes.fill_between(frequency_hz, *bounds, color=SERIES_COLORS[0], alpha=0.15, linewidth=0, label=label)
        axes.legend(frameon=False)
    frequency_axis(axes, table.frequency_hz[0], table.frequency_hz[-1])
    _title(axes, title)
    return figure


def drift_figure(
    old: CorrectionTable, new: CorrectionTable, drift: Drift, names: tuple[str, str], threshold_db: float
) -> Figure:
    figure, (tables, change) = new_figure(rows=2, size=(9, 6.5))
    _draw_table(tables, old, MUTED_COLOR, names[0])
    _draw_table(tables, new, SERIES_COLORS[0], names[1])
    tables.legend(frameon=False)
    _title(tables, f"Largest drift {drift.largest_db:+.2f} dB, at {format_frequency(drift.largest_at_hz)}")
    shared_hz = _filled_in(drift.frequency_hz)
    change.plot(shared_hz, new.at(shared_hz) - old.at(shared_hz), color=SERIES_COLORS[0], linewidth=1.3)
    change.plot(drift.largest_at_hz, drift.largest_db, "o", color=SERIES_COLORS[0], clip_on=False)
    change.axhline(0, color=MUTED_COLOR, linewidth=0.8)
    change.axhline(threshold_db, color=LIMIT_COLOR, linestyle="--", label=f"Threshold ±{threshold_db:g} dB")
    change.axhline(-threshold_db, color=LIMIT_COLOR, linestyle="--")
    reach_db = 1.35 * max(threshold_db, abs(drift.largest_db), 0.01)
    change.set(ylim=(-reach_db, reach_db), ylabel="Drift, new − old (dB)")
    change.legend(frameon=False, loc="lower right")
    ends_hz = np.concatenate([old.frequency_hz[[0, -1]], new.frequency_hz[[0, -1]]])
    for axes in (tables, change):
        frequency_axis(axes, ends_hz.min(), ends_hz.max())
    tables.set_xlabel("")
    return figure


def trace_figure(trace: SavedTrace, title: str) -> Figure:
    figure, (axes,) = new_figure(size=(9, 4.5))
    axes.plot(trace.frequency_hz, trace.level, linewidth=0.8)
    axes.set_ylabel(f"Level ({trace.unit.replace('u', 'µ')})")
    frequency_axis(axes, trace.frequency_hz[0], trace.frequency_hz[-1])
    _title(axes, title)
    return figure
