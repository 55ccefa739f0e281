import csv

import numpy as np
import pytest

POINTS = """0.10,0.05,-0.08
-0.12,0.09,0.03
0.02,-0.11,0.14
-0.06,-0.04,-0.13
0.14,0.12,0.07
-0.09,-0.14,0.10
"""
IN_CM_AS_ZYX = "z (cm),y (cm),x (cm)\n-8,5,10\n3,9,-12\n14,-11,2\n-13,-4,-6\n7,12,14\n10,-14,-9\n"


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_field_rows_meet_nec2_and_are_null_without_a_field(cli, tmp_path):
    flags = "--site oats --kind electric --axis x --source-height 1 --distance 10 --antenna-height 1,4"
    files = ["--csv", tmp_path / "f.csv", "--figure", tmp_path / "f.png"]
    result = cli("model", "field", *flags.split(), "--frequency", "30MHz,50e6", *files, "--json").json
    rows = result["rows"]
    assert [(row["frequency_hz"], row["antenna_height_m"]) for row in rows] == [
        (30e6, 1),
        (30e6, 4),
        (50e6, 1),
        (50e6, 4),
    ]
    assert [row["h_dbv_m"] for row in rows[:3]] == pytest.approx([-12.912, -2.086, -3.898], abs=0.02)
    assert {row["v_dbv_m"] for row in rows} == {None}
    assert result["max_hold"]["h_dbv_m"][0] == rows[1]["h_dbv_m"]
    assert [row["v_dbv_m"] for row in table(tmp_path / "f.csv")] == [""] * 4
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")


def test_correlation_defaults_to_the_papers_set_up(cli):
    result = cli("model", "correlation", "--kind", "magnetic", "--axis", "y", "--json").json
    assert (len(result["frequency_hz"]), len(result["correlation_db"])) == (971, 971)
    assert result["mean_db"] == pytest.approx(5.69, abs=0.005)
    assert "mean 5.30 dB" in cli("model", "correlation", "--antenna-height", "1:4:0.02").out


def test_a_z_dipoles_factor_is_never_a_number(cli):
    result = cli("model", "correlation", "--axis", "z", "--json").json
    assert {result["mean_db"], *result["correlation_db"]} == {None}
    said = cli("model", "correlation", "--axis", "z").out
    assert "undefined" in said
    assert "dB" not in said


@pytest.mark.parametrize(
    "content",
    [
        POINTS.encode(),
        ("My points\nx,y,z\n" + POINTS + ",,\n").replace("\n", "\r\n").encode("utf-8-sig"),
        POINTS.replace(",", ";").replace(".", ",").encode(),
        POINTS.replace(",", "\t").encode("utf-16"),
        ("# in m\n" + POINTS.replace(",", "  ").replace("-", "−")).encode(),
        IN_CM_AS_ZYX.encode(),
        ("Name,x,y,z,Remark\n" + "".join(f"clock,{line}\n" for line in POINTS.split())).encode(),
    ],
    ids=["plain", "excel", "decimal-comma", "utf-16", "spaces", "reordered-cm", "more-columns"],
)
def test_six_sources_on_given_points(cli, tmp_path, content):
    (tmp_path / "p.csv").write_bytes(content)
    result = cli(
        "model", "six-sources", "--points", tmp_path / "p.csv", "--frequency", "30MHz", "--json"
    ).json
    ours = [result[name][key][0] for name in "HV" for key in ("min_db", "max_db")]
    assert ours == pytest.approx([12.700, 14.200, 4.263, 4.985], abs=0.01)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (POINTS.split("\n", 1)[1], "has 5 points"),
        (POINTS.replace("0.09,", "abc,", 1), "line 2"),
        (POINTS.replace(".", ","), "line 1"),
        ("All in cm\n" + POINTS, "line 1"),
        (IN_CM_AS_ZYX.split("\n", 1)[1], "metres"),
    ],
    ids=["too-few", "word", "ambiguous-commas", "unit-in-title", "cm-unmarked"],
)
def test_bad_points_are_refused(cli, tmp_path, content, message):
    (tmp_path / "p.csv").write_text(content, encoding="utf-8")
    outcome = cli("model", "six-sources", "--points", tmp_path / "p.csv")
    assert outcome.code == 2
    assert message in outcome.err


def test_statistical_output(cli, tmp_path):
    files = ["--csv", tmp_path / "s.csv", "--figure", tmp_path / "s.svg"]
    result = cli("model", "statistical", "--euts", 10, "--seed", 3, *files, "--json").json
    assert [len(result[name]["std_db"]) for name in ("H", "V", "max")] == [98] * 3
    assert [float(row["max_mean_db"]) for row in table(tmp_path / "s.csv")] == pytest.approx(
        result["max"]["mean_db"]
    )
    assert np.all(np.less(result["V"]["p2_5_db"], result["V"]["p97_5_db"]))
    assert "<svg" in (tmp_path / "s.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("field --frequency 100", "its unit"),
        ("field --frequency 30MHz:1GHz:1", "larger step"),
        ("field --antenna-height 4:1:0.5", "rising"),
        ("field --distance 0", "above 0 m"),
        ("correlation --axis q", "--axis"),
        ("correlation --axis nan,0,1", "direction"),
        ("correlation --csv far.h5", ".csv"),
        ("six-sources --size 50", "metres"),
        ("six-sources --points p.csv --size 1", "--size has no effect"),
        ("statistical --dipoles 6-1", "smaller number first"),
        ("statistical --euts 1", "--euts"),
    ],
)
def test_bad_flags_are_refused(cli, arguments, message):
    outcome = cli("model", *arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_paper_is_redrawn_with_its_differences(cli, tmp_path):
    rows = {
        row["quantity"]: row
        for row in cli("model", "paper", "--out", tmp_path, "--euts", 4, "--json").json["rows"]
    }
    assert [int(path.stem[-2:]) for path in sorted(tmp_path.glob("*.png"))] == [3, 4, 5, 6, 7, 8, 17, 18, 20]
    assert rows["Largest C, electric x"]["difference_db"] == pytest.approx(2.07, abs=0.005)
    assert rows["Mean C, electric z"]["labctl_db"] is None
    assert len(table(tmp_path / "comparison.csv")) == len(rows)
    # NEC-2 gives -2.086 dBV/m for 1 A·m; the paper's dipole is 0.2 A·m.
    assert float(table(tmp_path / "figure-03.csv")[0]["x_dbv_m"]) == pytest.approx(-2.086 - 13.979, abs=0.02)
    assert float(table(tmp_path / "figure-17.csv")[0]["max_db_within_1_cm"]) < 6  # V, where H is 13
