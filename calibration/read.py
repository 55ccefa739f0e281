"""Reading correction tables: which column is meant, its sign, and whether it is plausible."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

import numpy as np

from calibration.errors import CalibrationError
from calibration.formats.detect import read_contents
from calibration.formats.series import Contents, Points, Series, choices, named_series, only_series, points
from calibration.formats.transmission import in_decibels
from calibration.quantities import format_frequency
from calibration.repeats import Repeats, without_repeats
from calibration.table import KINDS, QUANTITY, UNIT, CorrectionTable, Floats, Interpolation, Kind
from calibration.text import quoted, read_bytes

__all__ = ["ReadOptions", "Reading", "inspect_table", "parse_table", "read_bytes", "read_table"]

# A measured loss may dip just below zero; more than that is gain.
PLAUSIBLE_DB = {"antenna": (-50, 120), "cable": (-1, 150), "attenuator": (-1, 150), "preamp": (-120, 100)}
_LEAST_TYPICAL_LOSS_DB = -0.1  # a whole table below this has the wrong sign, or is not in dB
_GAIN_TO_FACTOR_DB = 29.79  # AF = 20 log10(f / MHz) - gain in dBi - 29.79, for 50 ohms
_DIPOLE_GAIN_DBI = 2.15

_Role = Literal["factor", "gain", "loss", "reverse", "other", "unknown"]
_ROLE_WORDS: tuple[tuple[_Role, str], ...] = (
    (
        "other",
        r"uncert|\bunc\b|unsicher|toleran|±|\+/-|불확도|phase|\bang|swr|return loss|refle|\bs ?(11|22)\b",
    ),
    ("other", r"noise|\bnf\b|limit|deviat|delay|temperat|^(re|im)\b|\b(real|imag\w*)\b|^u\b|\bk ?= ?2"),
    (
        "factor",
        r"\b[ae]?a(c)?f\b|\bafe\b|ant\w* ?fa[ck]t|antennenfaktor|\bk ?fa[ck]tor|안테나 ?(인자|팩터|계수)",
    ),
    ("reverse", r"\bs ?12\b"),
    ("loss", r"loss|atten|\batt\b|\bil\b|d(ä|ae)mpfung|손실|감쇠"),
    ("gain", r"gain|\bs ?21\b|transmission|gewinn|verstärkung|이득"),
)
_WANTED: dict[Kind, tuple[_Role, ...]] = {
    "antenna": ("factor",),
    "cable": ("loss", "gain", "reverse"),
    "attenuator": ("loss", "gain", "reverse"),
    "preamp": ("gain", "loss"),
}


@dataclass(frozen=True)
class ReadOptions:
    """What a user may say about a file that does not say it itself."""

    frequency_unit: str | None = None
    column: str | int | None = None  # a heading, or a number that counts value columns from 1
    interpolation: Interpolation | None = None
    from_gain: bool = False  # the column is antenna gain in dBi
    sign: Literal["keep", "flip"] | None = None
    decimal: Literal["point", "comma"] | None = None
    repeats: Repeats | None = None  # for a frequency that has several values


@dataclass(frozen=True)
class Reading:
    table: CorrectionTable
    format: str
    polarization: Literal["H", "V"] | None  # if the column's heading names one
    distance_m: float | None  # likewise


_DEFAULTS = ReadOptions()


def read_table(path: str | Path, kind: Kind, options: ReadOptions = _DEFAULTS) -> CorrectionTable:
    return parse_table(read_bytes(path), str(path), kind, options)


def parse_table(data: bytes, name: str, kind: Kind, options: ReadOptions = _DEFAULTS) -> CorrectionTable:
    """`name` stands for the file in messages."""
    return inspect_table(data, name, kind, options).table


def inspect_table(data: bytes, name: str, kind: Kind, options: ReadOptions = _DEFAULTS) -> Reading:
    _check_options(kind, options)
    contents = read_contents(data, name, options.decimal)
    contents.series = in_decibels(contents.series)
    candidates = _candidates(contents, kind, options)
    series = only_series(contents, candidates)
    _check_quantity(contents, series, kind, options)
    table = without_repeats(contents, points(contents, series, options.frequency_unit), options.repeats)
    if kind == "antenna":
        value_db = _antenna_factor(contents, series, table, options)
    else:
        value_db = table.values * _sign(contents, series, table.values, kind, options) + 0.0  # no -0
    _check_plausible(contents, value_db, table, kind)
    if QUANTITY[kind] == "loss" and not options.sign:
        _refuse_steady_gain(contents, value_db, table, kind)
    interpolation = options.interpolation or contents.interpolation or "linear"
    if interpolation == "log" and table.frequency_hz[0] == 0:
        raise contents.error(table.lines[0], "0 Hz has no logarithm. Use --interpolation linear.")
    if interpolation == "log" and not options.interpolation:
        contents.notes.append("The file asks for interpolation over the logarithm of frequency.")
    labels = [one.label for one in candidates if kind == "antenna"]
    polarizations, distances_m = set(map(_polarization, labels)), set(map(_distance_m, labels))
    return Reading(
        CorrectionTable(kind, table.frequency_hz, value_db, interpolation, tuple(contents.notes)),
        contents.format,
        polarizations.pop() if len(polarizations) == 1 else None,
        distances_m.pop() if len(distances_m) == 1 else None,
    )


def _check_options(kind: Kind, options: ReadOptions) -> None:
    if kind not in KINDS:
        raise CalibrationError(f"The kind is one of {', '.join(KINDS)}, not {quoted(kind)}.")
    if options.sign not in (None, "keep", "flip"):
        raise CalibrationError("The sign is 'keep' or 'flip'.")
    if options.repeats not in (None, *get_args(Repeats)):
        raise CalibrationError(f"The rule for repeats is one of {', '.join(get_args(Repeats))}.")
    if options.from_gain and kind != "antenna":
        raise CalibrationError("--from-gain turns an antenna's gain into its factor. Leave it out here.")
    if options.sign == "flip" and kind == "antenna":
        raise CalibrationError("--sign is for losses and gains. An antenna factor is read as written.")


def _words(heading: str) -> str:
    return re.sub(r"[_:\s]+", " ", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading[:200]).lower())


def _role(series: Series) -> _Role:
    unit = series.value.unit
    if unit not in (None, "dB", "dB/m", "dBi", "dBd"):
        return "other"
    found = [role for role, words in _ROLE_WORDS if re.search(words, _words(series.heading))]
    named: _Role = found[0] if found else "unknown"
    if named == "other" or unit in (None, "dB"):
        return named
    if unit == "dB/m":
        return "other" if named == "loss" else "factor"  # a loss for each metre of cable
    return "gain"


def _polarization(label: str) -> Literal["H", "V"] | None:
    horizontal = re.search(r"\b(h|hor|horiz\w*|hpol)\b|수평", _words(label))
    vertical = re.search(r"\b(v|ver|vert\w*|vpol)\b|수직", _words(label))
    return None if bool(horizontal) == bool(vertical) else "H" if horizontal else "V"


def _distance_m(label: str) -> float | None:
    """Only the usual test distances: other lengths in a heading are mostly heights."""
    found = re.findall(r"(?<![\d.,/])(1|3|5|10|30) ?m\b(?!-)", _words(label))
    return (
        float(found[0]) if len(found) == 1 and not re.search(r"height|höhe|\bh ?=", _words(label)) else None
    )


def _candidates(contents: Contents, kind: Kind, options: ReadOptions) -> list[Series]:
    if options.column is not None:
        offered = named_series(contents, options.column)
    else:
        offered = [series for series in contents.series if not series.is_secondary]
    roles = [(_role(series), series) for series in offered]
    unknown = [series for role, series in roles if role == "unknown"]
    for wanted in ("gain",) if options.from_gain else _WANTED[kind]:
        if found := [series for role, series in roles if role == wanted]:
            # Beside "Loss (dB)", a column that is only "Cable 2 (dB)" may be just as much a loss.
            # So may a second table that has no header.
            unit, frequency = found[0].value.unit, found[0].frequency
            return found + [
                series
                for series in unknown
                if (unit and series.value.unit == unit)
                or (not series.heading and series.frequency is not frequency and series.lines.size > 1)
            ]
    # Beside a column of the wrong quantity, which will be refused, an unknown one is not a safe guess.
    mistaken = [series for role, series in roles if role not in ("other", "unknown")]
    return mistaken[:1] or unknown or offered[:1]


def _check_quantity(contents: Contents, series: Series, kind: Kind, options: ReadOptions) -> None:
    role, unit = _role(series), series.value.unit
    what = f"{contents.name}: the column {quoted(series.label)}" if series.label else contents.name
    wanted = f"the {QUANTITY[kind]} in {UNIT[kind]}"
    if unit not in (None, "dB", "dB/m", "dBi", "dBd") or (contents.meaning == "trace" and unit != "dB"):
        held = f"is in {unit}" if unit else "is an analyzer's trace"
        raise CalibrationError(f"{what} {held}. Use a table of {wanted}; 'labctl traces read' reads traces.")
    if kind != "antenna" and (role == "factor" or unit in ("dBi", "dBd")):
        raise CalibrationError(f"{what} describes an antenna, not {wanted}. Check --kind.")
    if role == "other" and (options.column is None or (unit == "dB/m" and kind != "antenna")):
        raise CalibrationError(
            f"{contents.name} has no column that looks like {wanted}. If one is, give --column its number "
            f"or name: {choices(contents, contents.series)}."
        )
    if kind != "antenna":
        return
    if role in ("loss", "reverse") or (contents.meaning == "s21" and not options.from_gain):
        raise CalibrationError(f"{what} is a loss or a gain, not {wanted}. Check --kind.")
    if role == "gain" and not options.from_gain:
        raise CalibrationError(
            f"{what} is gain, not antenna factor. Add --from-gain if it is in dBi, or choose a --column."
        )
    if role == "factor" and options.from_gain:
        raise CalibrationError(f"{what} is already an antenna factor. Leave out --from-gain.")


def _antenna_factor(contents: Contents, series: Series, table: Points, options: ReadOptions) -> Floats:
    if series.has_neighbours:
        if not table.values.any():
            raise CalibrationError(
                f"{contents.name}: the column {quoted(series.label)} is 0 throughout, so it was not "
                "measured. Choose another with --column."
            )
        beside_zero = (table.values[1:] == 0) != (table.values[:-1] == 0)
        for index in np.flatnonzero(beside_zero & (np.abs(np.diff(table.values)) > 10))[:1]:
            line = table.lines[index + (table.values[index] != 0)]
            raise contents.error(
                line, "this 0 looks like a value that was not measured. Leave the cell blank."
            )
    if not options.from_gain:
        return table.values
    if table.frequency_hz[0] == 0:
        raise contents.error(table.lines[0], "gain at 0 Hz has no antenna factor. Delete the row.")
    unit = "dBd" if series.value.unit == "dBd" else "dBi"
    contents.notes.append(f"Converted gain in {unit} to antenna factor, for 50 ohms.")
    gain_dbi = table.values + (_DIPOLE_GAIN_DBI if unit == "dBd" else 0)
    return np.asarray(20 * np.log10(table.frequency_hz / 1e6) - gain_dbi - _GAIN_TO_FACTOR_DB)


def _sign(contents: Contents, series: Series, values: Floats, kind: Kind, options: ReadOptions) -> int:
    """Judged from the whole table, never row by row: noise and roll-off cross zero."""
    if options.sign:
        flip, reason = options.sign == "flip", "as asked"
    else:
        typical = float(np.median(values))
        typical = typical if abs(typical) > 0.05 else float(np.mean(np.clip(values, -1e3, 1e3)))
        is_gain = contents.meaning == "s21" or _role(series) in ("gain", "reverse")
        if kind == "preamp":
            flip = _is_negative_gain(contents, series, values, typical, is_gain)
            reason = "since the file holds a correction to be added" if flip else ""
        elif is_gain:
            flip, reason = True, "since the file holds transmission (S21)"
        else:
            flip = typical < 0 and contents.meaning != "correction"
            reason = "since the file's values are negative, as in S21" if flip else ""
    action = "Changed the sign of every value" if flip else "Kept the sign as written"
    contents.notes.append(f"{action}{f', {reason}' if reason else ''}: {QUANTITY[kind]} is positive.")
    return -1 if flip else 1


def _is_negative_gain(
    contents: Contents, series: Series, values: Floats, typical: float, is_gain: bool
) -> bool:
    is_loss = _role(series) == "loss"
    if typical < 0 and (is_loss or contents.meaning == "correction"):
        return True
    if (typical > 0 and is_loss) or (typical < 0 and not (is_gain and values.max() > 1)):
        raise contents.error(
            series.lines[0],
            f"this table shows a loss (typically {abs(typical):.3g} dB), not an amplifier's gain. "
            "Check --kind. If it is right, say how to read it: --sign keep takes the numbers as the gain, "
            "--sign flip changes their sign.",
        )
    return False


def _check_plausible(contents: Contents, value_db: Floats, table: Points, kind: Kind) -> None:
    lowest, highest = PLAUSIBLE_DB[kind]
    for index in np.flatnonzero((value_db < lowest) | (value_db > highest))[:1]:
        value, where = value_db[index], format_frequency(table.frequency_hz[index])
        if QUANTITY[kind] == "loss" and -highest < value < 0:
            problem = (
                f"this {kind} would have a gain of {-value:.4g} dB at {where}. Check --kind and this row; "
                "if the whole table has the other sign, use --sign keep or --sign flip."
            )
        else:
            problem = (
                f"{value:.6g} {UNIT[kind]} at {where} is not a plausible {QUANTITY[kind]} ({lowest} to "
                f"{highest}). Correct the row, or choose another --column."
            )
        raise contents.error(table.lines[index], problem)


def _refuse_steady_gain(contents: Contents, value_db: Floats, table: Points, kind: Kind) -> None:
    if (typical_db := float(np.median(value_db))) < _LEAST_TYPICAL_LOSS_DB:
        raise contents.error(
            table.lines[value_db.argmin()],
            f"this {kind} would have a gain, typically {-typical_db:.2g} dB. Check that the values are in "
            "dB. If they are, --sign keep takes them as the loss, and --sign flip changes their sign.",
        )
