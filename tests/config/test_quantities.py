from datetime import date

import pytest
from pydantic import TypeAdapter, ValidationError

from labctl.config import quantities as q
from labctl.errors import InputError


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (q.Hertz, "30 MHz", 30e6),
        (q.Hertz, "30e6", 30e6),
        (q.Hertz, "120kHz", 120e3),
        (q.Hertz, "30,15\u00a0mhz", 30_150_000),
        (q.Hertz, "1,000,000", 1e6),
        (q.Hertz, "30 000 000 Hz", 30e6),
        (q.Hertz, "３０ ㎒", 30e6),
        (q.Metres, "80 cm", 0.8),
        (q.Metres, "0,125", 0.125),
        (q.Seconds, "10 ms", 0.01),
        (q.Seconds, "5 µs", 5e-6),
        (q.Seconds, "2 min", 120),
        (q.Degrees, "−90°", -90),
        (q.Decibels, "6 dB", 6),
        (q.Decibels, 6, 6),
    ],
)
def test_quantities(kind, text, value):
    assert TypeAdapter(kind).validate_python(text) == value


@pytest.mark.parametrize(
    "text", ["30 m", "1,000 MHz", "nan", "1e999", "", "1:30", "30 40", "30-", "1.2.3", True]
)
def test_not_a_frequency(text):
    with pytest.raises(ValidationError):
        TypeAdapter(q.Hertz).validate_python(text)
    with pytest.raises(InputError):
        q.parse_frequency(str(text))


def test_lists():
    assert q.parse_frequencies("30MHz,1e8") == q.parse_frequencies("3e7,100MHz") == [30e6, 100e6]
    assert q.parse_frequencies("30,5 MHz; 1 GHz") == [30.5e6, 1e9]
    assert q.parse_lengths("1,2.5, 80 cm") == [1, 2.5, 0.8]
    for text in ("30,100MHz", "1,000,000", ","):
        with pytest.raises(InputError):
            q.parse_frequencies(text)


@pytest.mark.parametrize(
    "text",
    [
        "2026-02-13",
        "2026/2/13",
        "20260213",
        "2026. 2. 13.",
        "2026년 2월 13일",
        "13.02.2026",
        "2/13/2026",
        "13-Feb-26",
        "February 13th, 2026",
        "2026-02-13T10:30:00Z",
    ],
)
def test_days(text):
    assert q.parse_day(text) == TypeAdapter(q.Day).validate_python(text) == date(2026, 2, 13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01/02/2026", "2026-01-02 or 2026-02-01"),
        ("2026-02-30", "a date"),
        ("26-02-13", "a date"),
        ("", "a date"),
    ],
)
def test_not_a_day(text, message):
    with pytest.raises(InputError, match=message):
        q.parse_day(text)
