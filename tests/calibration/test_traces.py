import pytest

from calibration.errors import CalibrationError
from calibration.traces import parse_trace
from tests.calibration.layouts import TRACES


def read(text, **options):
    return parse_trace(text.encode(), "t.csv", **options)


def test_unsorted_rows_keep_the_larger_reading():
    trace = read("MHz,dBuV\n50,3\n30,1\n50,7\n50,5\n")
    assert (trace.frequency_hz.tolist(), trace.level.tolist()) == ([30e6, 50e6], [1, 7])


@pytest.mark.parametrize(
    ("heading", "unit", "level"),
    [
        ("Level (dBµV)", "dBuV", 10),
        ("Level (dBμV/m)", "dBuV/m", 10),
        ("E [dB(µV/m)]", "dBuV/m", 10),
        ("E in dB µV / m", "dBuV/m", 10),
        ("field_dbuv_m", "dBuV/m", 10),
        ("Level (dBÂµV)", "dBuV", 10),
        ("Level (dB\ufffdV)", "dBuV", 10),
        ("Level (dBmV)", "dBuV", 70),
        ("Level (mV)", "dBuV", 80),
        ("Power (mW)", "dBm", 10),
    ],
)
def test_units(heading, unit, level):
    trace = read(f"Frequency (MHz),{heading}\n30,10\n40,10\n")
    assert (trace.unit, trace.level[0]) == (unit, pytest.approx(level))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("MHz,Level\n30,1\n40,2\n", {}, "--unit"),
        ("MHz,dBm\n30,1\n40,2\n", {"unit": "dBuV"}, "in dBm, not dBuV"),
        ("MHz,Level\n30,1\n40,2\n", {"unit": "volts?"}, "dBm, dBuV or dBuV/m"),
        ("MHz,Level (dBuA)\n30,1\n40,2\n", {"unit": "dBuV"}, "dBuA"),
        ("MHz,Level (dBuV/MHz)\n30,1\n40,2\n", {}, "dBuV/MHz"),
        ("MHz,dBm\n30,1\n40,9.91e37\n", {}, "line 3"),
        ("MHz,dBm\n30,1\n30,2\n", {}, "zero-span"),
        (TRACES["rs-analyzer"][1].replace("x-Unit;Hz", "x-Unit;s"), {}, "zero-span"),
        (TRACES["rs-receiver"][1], {}, r"--column.* 1 'Trace 1' \(peak\), 3 'Trace 3' \(quasi-peak\)\.$"),
        (TRACES["rs-receiver"][1], {"column": 2}, "'Trace 2' is empty"),
        (TRACES["x-series"][1], {"column": "trace 2"}, "is empty"),
        (TRACES["fieldfox"][1], {}, "Max Hold"),
        ("MHz,Quasi Peak (dBuV),Avg (dBuV)\n30,1,0\n40,2,0\n", {"column": "Peak"}, "no column"),
        ("Machine Module,SVA1032X\nTrace Data\n1000000,0.5,0.1\n2000000,0.4,0.2\n", {}, "not a spectrum"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(CalibrationError, match=message):
        read(text, **options)


def test_a_trace_is_chosen_by_its_detector():
    assert read(TRACES["rs-receiver"][1], column="peak").level.tolist() == [50, 60, 45]


def test_the_minimum_is_read_only_when_asked_for():
    assert read(TRACES["rs-analyzer"][1], column=2).level.tolist() == [3, 4, 5]


def test_scan_ranges_with_different_bandwidths_have_no_one_rbw():
    text = TRACES["rs-receiver"][1].replace("TRACE 1:", "Scan 2:\nRBW;9000;Hz\nTRACE 1:")
    assert read(text, column=1).rbw_hz is None


def test_tektronix_levels_alone_are_spread_over_the_span():
    text = "[Trace]\nTrace 1,,dBm\nNumberPoints,3\nXStart,1000,Hz\nXStop,2000,Hz\n-50.5\n-51\n-52\n"
    trace = read(text)
    assert (trace.frequency_hz.tolist(), trace.level.tolist()) == ([1000, 1500, 2000], [-50.5, -51, -52])


@pytest.mark.parametrize(("column", "first"), [("MAX PEAK", 50), ("pk", 50), ("QP", 41.5)])
def test_a_detector_is_named_in_any_usual_spelling(column, first):
    assert read(TRACES["rs-receiver"][1], column=column).level[0] == first


def test_final_measurements_are_read_when_asked_for_or_alone():
    text = TRACES["rs-receiver"][1].replace("FINAL:\n", "FINAL:\nFinal Detector;QUASI PEAK;\n")
    alone = text[: text.index("TRACE 1:")] + text[text.index("TRACE 1 FINAL") :]
    for trace in (read(text, column="final"), read(alone)):
        assert (trace.frequency_hz.tolist(), trace.level.tolist()) == ([30e6, 100.5e6], [40, 51])
        assert trace.detector == "quasi-peak"
        assert any("not a sweep" in note for note in trace.notes)
    assert read(text, column="QP").level.size == 3


def test_rigol_in_volts():
    trace = read("Trace1,\nFreq,,Amp,,\n  0,Hz,  1.0e-03, V,\n2500000,Hz,  1.0e-06, V,\n")
    assert (trace.unit, trace.level.tolist()) == ("dBuV", pytest.approx([60, 0]))
