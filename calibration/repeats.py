"""A frequency that a correction table lists more than once."""

from typing import Literal

import numpy as np

from calibration.formats.series import Contents, Points
from calibration.quantities import format_frequency

Repeats = Literal["step", "first", "last", "mean"]

_STEP_WIDTH_HZ = 1.0


def without_repeats(contents: Contents, table: Points, rule: Repeats | None) -> Points:
    """`rule` settles rows that give one frequency different values; without it they are refused."""
    frequency_hz, starts, counts = np.unique(table.frequency_hz, return_index=True, return_counts=True)
    if frequency_hz.size < 2:
        raise contents.error(
            table.lines[0], "a table needs at least two frequencies. Add the band's other end."
        )
    spread_db = np.maximum.reduceat(table.values, starts) - np.minimum.reduceat(table.values, starts)
    differs = spread_db > 0
    if exact := (counts[~differs] - 1).sum():
        contents.notes.append(f"Left out {exact} rows that repeat another exactly.")
    rows = starts + counts - 1 if rule == "last" else starts
    kept = Points(frequency_hz, table.values[rows], table.lines[rows])
    if not differs.any():
        return kept
    if rule is None:
        first = starts[differs][0]
        other = first + np.argmax(table.values[first:] != table.values[first])
        raise contents.error(
            table.lines[other],
            f"{format_frequency(table.frequency_hz[first])} has {table.values[other]:g} here and "
            f"{table.values[first]:g} on line {table.lines[first]}. If two bands meet there, give "
            "--repeats step. Otherwise choose a value with --repeats first, last or mean.",
        )
    action = "Made a step" if rule == "step" else f"Took the {rule} value"
    contents.notes.append(
        f"{action} at each repeated frequency, as asked ({differs.sum()} in all). The values differ by up "
        f"to {spread_db.max():.3g} dB, at {format_frequency(frequency_hz[spread_db.argmax()])}."
    )
    if rule == "mean":
        mean = np.add.reduceat(table.values, starts) / counts
        return Points(frequency_hz, np.where(differs, mean, kept.values), kept.lines)
    if rule != "step":
        return kept
    places = np.flatnonzero(differs)
    below, above = np.transpose([_sides(contents, table, starts[at], counts[at]) for at in places])
    rows[places] = below
    rows = np.insert(rows, places + 1, above)
    stepped_hz = np.insert(frequency_hz, places + 1, frequency_hz[places] + _STEP_WIDTH_HZ)
    return Points(stepped_hz, table.values[rows], table.lines[rows])


def _sides(contents: Contents, table: Points, first: int, count: int) -> tuple[int, int]:
    """The rows of the band below and the band above: each stands nearer to its own band in the file."""
    around_hz = table.frequency_hz[max(first - 2, 0) : first + 4]
    if count == 2 and 0 < first < table.lines.size - 2 and (np.diff(around_hz) <= _STEP_WIDTH_HZ).sum() == 1:
        lower, one, other, upper = table.lines[first - 1 : first + 3]
        in_order, reversed_ = abs(one - lower) + abs(other - upper), abs(other - lower) + abs(one - upper)
        if in_order != reversed_:
            return (first, first + 1) if in_order < reversed_ else (first + 1, first)
    raise contents.error(
        table.lines[first],
        f"the rows at {format_frequency(table.frequency_hz[first])} are not the end of one band and the "
        "start of the next, so they make no step. Use --repeats first, last or mean, or delete a row.",
    )
