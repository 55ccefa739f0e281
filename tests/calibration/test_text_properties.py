"""Seeded property tests of the text layer."""

from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.errors import CalibrationError
from calibration.read import parse_table
from calibration.text import decode
from calibration.traces import parse_trace
from tests.calibration.layouts import TABLES, TRACES

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)

TITLES = ["", "21 November 2013", "Bilog, S/N 0042", "# exported", "3 m, horizontal", "2021", "Date;1.2.2021"]
FILES = [text for _, _, text in TABLES.values()] + [entry[1] for entry in TRACES.values()]


@seeded
@given(
    table=st.dictionaries(st.integers(9, 18_000_000), st.integers(-2000, 9000), min_size=2, max_size=12),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    unit=st.sampled_from([("Hz", 3), ("kHz", 0), ("MHz", -3), ("GHz", -6)]),
    unit_in_cells=st.booleans(),
    title=st.sampled_from(TITLES),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", "\n\n", " \n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "cp949"]),
    case=st.sampled_from([str, str.lower, str.upper]),
)
def test_any_saving_of_a_table_reads_back(table, style, unit, unit_in_cells, title, line_end, encoding, case):
    (separator, mark), (name, exponent) = style, unit
    lines = [title, separator.join(["Frequency" + f" ({name})" * (not unit_in_cells), "AF (dB/m)"])]
    for kilohertz, hundredths in table.items():
        frequency = f"{Decimal(kilohertz).scaleb(exponent):f}" + f" {name}" * unit_in_cells
        lines.append(
            separator.join(cell.replace(".", mark) for cell in (frequency, f"{hundredths / 100:.2f}"))
        )
    read = parse_table(case(line_end.join(lines)).encode(encoding), "t", "antenna")
    assert read.frequency_hz.tolist() == [1000 * kilohertz for kilohertz in sorted(table)]
    assert read.value_db.tolist() == [table[kilohertz] / 100 for kilohertz in sorted(table)]


@pytest.mark.filterwarnings("error")
@settings(seeded, max_examples=500)
@given(
    text=st.sampled_from(FILES),
    edits=st.lists(
        st.tuples(st.integers(0, 500), st.integers(0, 30), st.text('\n,;\t "#![]-.e019µ', max_size=4)),
        min_size=1,
        max_size=4,
    ),
)
def test_a_damaged_file_is_refused_or_plausible_and_never_crashes(text, edits):
    for start, length, inserted in edits:
        start %= len(text) + 1
        text = text[:start] + inserted + text[start + length :]
    with suppress(CalibrationError):
        assert abs(parse_table(text.encode(), "t", "cable").value_db).max() <= 150
    with suppress(CalibrationError):
        assert abs(parse_trace(text.encode(), "t", column=1).level).max() < 300


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("안테나 교정 성적서", "cp949"), ("23 °C, dBµV, Dämpfung, Größe", "cp1252"), ("dBµV", "latin-1")],
)
def test_legacy_code_pages_are_told_apart(text, encoding):
    assert decode(text.encode(encoding), "t") == text


def test_one_stray_byte_does_not_spoil_utf_8():
    assert decode("Größe: ".encode() + b"dB\xb5V", "t") == "Größe: dBµV"
