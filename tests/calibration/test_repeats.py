import pytest

from calibration.errors import CalibrationError
from calibration.read import ReadOptions, parse_table

BANDS = ["30,10", "300,14", "300,16", "1000,24"]


def read(rows, rule):
    return parse_table("\n".join(["MHz,AF", *rows]).encode(), "t.csv", "antenna", ReadOptions(repeats=rule))


def test_the_refusal_names_the_option():
    with pytest.raises(CalibrationError, match=r"line 4: 300 MHz has 16 here and 14 on line 3.*--repeats"):
        read(BANDS, None)
    with pytest.raises(CalibrationError, match="step, first, last, mean"):
        read(BANDS, "max")


@pytest.mark.parametrize(("rule", "factor_db"), [("first", 14), ("last", 16), ("mean", 15)])
def test_one_value_is_taken(rule, factor_db):
    table = read([*BANDS, "30,10"], rule)
    assert table.value_db.tolist() == [10, factor_db, 24]
    assert "up to 2 dB, at 300 MHz" in table.notes[-1]


@pytest.mark.parametrize("rows", [BANDS, BANDS[::-1], BANDS[2:] + BANDS[:2]])
def test_a_step_keeps_each_band_as_calibrated(rows):
    assert read(rows, "step").at([165e6, 300e6, 300.001e6, 650e6]) == pytest.approx(
        [12, 14, 16, 20], abs=1e-4
    )


def test_several_steps():
    table = read([*BANDS, "2000,28", "2000,30", "3000,33"], "step")
    assert table.value_db.tolist() == [10, 14, 16, 24, 28, 30, 33]


@pytest.mark.parametrize(
    "rows",
    [
        BANDS[:3],
        BANDS[1:],
        [*BANDS, "300,17"],
        ["30,10", "200,12", "300,14", "200,15", "300,16", "1000,24"],  # bands that overlap
    ],
)
def test_what_is_no_step_is_refused(rows):
    with pytest.raises(CalibrationError, match="make no step"):
        read(rows, "step")
