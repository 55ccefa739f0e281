"""Correction tables and their drift, as charts."""

import numpy as np

from calibration.drift import DEFAULT_THRESHOLD_DB, compare
from calibration.quantities import format_frequency
from calibration.table import QUANTITY, UNIT, CorrectionTable, Floats
from labctl.console.chart import Chart, Series
from labctl.console.widgets import Notice, box, card
from labctl.report.style import LIMIT_COLOR, SERIES_COLORS

_MOST_DOTS = 200


def _axis_hz(points_hz: Floats) -> Floats:
    """The table's own points, and enough between them to show its interpolation on a log axis."""
    lowest_hz = points_hz[0] or min(points_hz[-1] / 1e3, points_hz[1])
    between_hz = np.geomspace(lowest_hz, points_hz[-1], 200)[1:-1]
    return np.union1d(points_hz[points_hz > 0], [lowest_hz, *between_hz])


def show_table(tables: dict[str, CorrectionTable]) -> None:
    series = []
    for (name, table), color in zip(tables.items(), SERIES_COLORS, strict=False):
        frequency_hz = _axis_hz(table.frequency_hz)
        series.append(Series(name, (frequency_hz, table.at(frequency_hz)), color, "curve"))
        if len(tables) == 1 and table.frequency_hz.size <= _MOST_DOTS:
            drawn = table.frequency_hz > 0
            series.append(
                Series("Its points", (table.frequency_hz[drawn], table.value_db[drawn]), color, "points")
            )
    span_hz = (
        min(float(each.curve[0][0]) for each in series),
        max(float(each.curve[0][-1]) for each in series),
    )
    kind = next(iter(tables.values())).kind
    Chart(QUANTITY[kind].capitalize(), UNIT[kind]).show(series, span_hz)


def show_drift(old: CorrectionTable, new: CorrectionTable, old_name: str, new_name: str) -> None:
    with card(f"Drift since {old_name}", "drift"):
        notice = Notice()
        with notice.catching():
            drift, threshold_db = compare(old, new), DEFAULT_THRESHOLD_DB[new.kind]
            largest = f"The largest drift is {drift.largest_db:+z.2f} dB, at {format_frequency(drift.largest_at_hz)}"
            if drift.exceeds(threshold_db):
                advice = "Check the device, and the results measured with the older table."
                notice.say("warning", f"{largest}: above the threshold of {threshold_db:g} dB. {advice}")
            else:
                notice.say("ok", f"{largest}: within the threshold of {threshold_db:g} dB.")
            if drift.frequency_hz.size < 2:
                return
            frequency_hz = _axis_hz(drift.frequency_hz)
            ends_hz = frequency_hz[[0, -1, -1, 0, -1]]
            bounds = np.array([1, 1, np.nan, -1, -1]) * threshold_db
            series = [
                Series("Threshold", (ends_hz, bounds), LIMIT_COLOR, "limit"),
                Series(
                    "New − old",
                    (frequency_hz, new.at(frequency_hz) - old.at(frequency_hz)),
                    "#1c2736",
                    "curve",
                ),
            ]
            with box("halves"):
                show_table({old_name: old, new_name: new})
                Chart("Drift", "dB").show(series, (float(ends_hz[0]), float(ends_hz[1])))
