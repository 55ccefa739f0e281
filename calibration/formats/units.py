"""Units as files spell them."""

import re
import unicodedata
from functools import lru_cache

from calibration.errors import CalibrationError
from calibration.quantities import FREQUENCY
from calibration.text import fold, quoted

HERTZ = {name: float(size) for name, size in FREQUENCY.items()}

_NAMES = (
    *HERTZ,
    *("dB", "dB/m", "dBi", "dBd", "dBm", "dBW", "dBuV", "dBmV", "dBV", "dBuV/m", "dBmV/m", "dBV/m"),
    *("V", "mV", "uV", "W", "mW", "V/m", "1/m", "s", "ms", "deg", "%", "linear"),
)
_SPELLINGS = {fold(name): name for name in _NAMES} | {
    **dict.fromkeys(("db1/m", "dbm1", "dbm^1", "dbm−1", "db/1/m", "dbre1/m"), "dB/m"),
    **dict.fromkeys(("numeric", "lin", "ratio", "u", "num"), "linear"),
    **dict.fromkeys(("°", "degree", "degrees"), "deg"),
    **dict.fromkeys(("volt", "volts"), "V"),
    **dict.fromkeys(("watt", "watts"), "W"),
    "sec": "s",
    "dbuvm": "dBuV/m",
}
# What is left of the micro sign after a trip through the wrong code page.
_BROKEN_MICRO = re.compile(r"^db(?:[^\x00-\x7f]+u?|\?+)v")
_BRACKETED = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_DECIBELS = re.compile(r"(?<![^\W_])db(?: ?\([^()]*\)(?:/m)?|(?:[ _]?[uμ]v(?:_m\b)?)?[^\s_()\[\],;:]*)", re.I)
_HERTZ = re.compile(
    r"(?<![\d.])(?<!\d )(?:(?<![a-z])|(?<=freq)|(?<=frequency)|(?<=^f))[kmg]?hz(?![a-z])", re.I
)


@lru_cache(maxsize=512)
def unit_named(text: str) -> str | None:
    """The usual spelling, if the whole of `text` is a unit."""
    word = re.sub(r"[()\[\]{}]", "", fold(re.sub(r"(?i)db[ _]m\b(?![-−^])", "dB/m", text[:40])))
    word = re.sub(r"(?:permeter|perm|/meter|/metre)$", "/m", _BROKEN_MICRO.sub("dbuv", word))
    if word in _SPELLINGS:
        return _SPELLINGS[word]
    return text.strip(" []") if re.fullmatch(r"db[a-zω/][a-zω/\d]{0,9}", word) else None


def unit_in(heading: str) -> str | None:
    """The unit in a heading such as "AF [dB(1/m)]", "level_dbuv" or "f / MHz"."""
    heading = re.sub(" ?/ ?", "/", unicodedata.normalize("NFKC", heading[:200]))
    if decibels := _DECIBELS.findall(heading):
        tail = heading[heading.rfind(decibels[-1]) :]
        whole = unit_named(tail)
        return whole if whole in _NAMES else unit_named(decibels[-1]) or "dB"
    if hertz := _HERTZ.search(heading):
        return unit_named(hertz[0])
    bracketed = map(unit_named, _BRACKETED.findall(heading))
    return next((unit for unit in bracketed if unit not in (None, "V")), None)  # "(V)" is mostly vertical


def without_unit(heading: str) -> str:
    return _DECIBELS.sub("", _BRACKETED.sub("", heading[:200])).strip(" /_")


def frequency_unit_option(text: str | None) -> str | None:
    if text is not None and unit_named(text) not in HERTZ:
        raise CalibrationError(f"The frequency unit is Hz, kHz, MHz or GHz, not {quoted(text)}.")
    return None if text is None else unit_named(text)
