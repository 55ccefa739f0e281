import numpy as np
import pytest

from tests.lab import table_file, write_yaml


@pytest.fixture
def run_import(cli, tmp_path):
    """At a site with no instruments, whose path adds 12 + 3 dB."""
    table_file(tmp_path / "af.csv", 12)
    table_file(tmp_path / "cable.csv", 3, "Loss (dB)")

    def run(name, files, *flags, kind="far"):
        site = {
            "name": kind,
            "kind": kind,
            "antennas": [{"file": "af.csv"}],
            "path": [{"kind": "cable", "file": "cable.csv"}],
        }
        site |= {"distance_m": 3, "antenna_height_m": 1} if kind == "far" else {"distance_m": 10}
        profile = write_yaml(tmp_path / f"{kind}.yaml", site)
        return cli(
            "traces", "import", *files, "--site", profile, "--out", tmp_path / f"{name}.h5", "--json", *flags
        )

    return run


def trace_file(path, unit, line, lowest_mhz=30):
    """Noise 40 dB under one line at 300 MHz."""
    frequency_mhz = np.arange(lowest_mhz, 1001)
    level = np.where(
        frequency_mhz == 300, line, line - 40 + np.random.default_rng(1).normal(size=frequency_mhz.size)
    )
    rows = "".join(f"{f},{value:.2f}\n" for f, value in zip(frequency_mhz, level, strict=True))
    path.write_text(f"Frequency (MHz),Level ({unit})\n{rows}", encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("unit", "level", "field"), [("dBuV", 40, 55), ("dBm", -67, 54.99), ("dBuV/m", 40, 40)]
)
def test_a_trace_is_corrected_once(run_import, tmp_path, unit, level, field):
    run = run_import(
        "s", [trace_file(tmp_path / "t.csv", unit, level)], "--polarization", "v", "--height", "150 cm"
    )
    (found,) = run.json["emissions"]
    assert found["field_dbuv_m"] == pytest.approx(field, abs=0.005)
    assert (found["polarization"], found["height_m"], found["azimuth_deg"]) == ("V", 1.5, None)
    assert not run.json["simulated"]


def test_raw_and_corrected_traces_hold_their_maximum_together(run_import, cli, tmp_path):
    files = [trace_file(tmp_path / "a.csv", "dBuV", 40), trace_file(tmp_path / "b.csv", "dBuV/m", 57)]
    run_import("s", files, "--polarization", "H", "--azimuth", "0,90")
    other = table_file(tmp_path / "other.csv", 13)
    (found,) = cli("replay", tmp_path / "s.h5", "--table", f"antenna={other}", "--json").json["emissions"]
    assert (found["field_dbuv_m"], found["azimuth_deg"]) == (57, 90)


def test_imported_sessions_correlate_and_get_a_verdict(run_import, cli, tmp_path):
    far = run_import(
        "far",
        [trace_file(tmp_path / "f.csv", "dBuV", 25)] * 2,
        "--polarization",
        "H,V",
        "--limit",
        "cispr32-b-far-3m",
    )
    assert far.json["verdict"] == "PASS"
    run_import("oats", [trace_file(tmp_path / "o.csv", "dBuV", 20)], "--polarization", "H", kind="oats")
    factors = cli("correlate", "--far", tmp_path / "far.h5", "--oats", tmp_path / "oats.h5", "--json").json
    assert (factors["H"]["frequency_hz"], factors["H"]["measured_db"], factors["V"]["measured_db"]) == (
        [300e6],
        [5],
        [],
    )


def test_an_average_trace_cannot_pass_a_quasi_peak_limit(run_import, tmp_path):
    files = [trace_file(tmp_path / "t.csv", "dBuV", 10)] * 2
    run = run_import(
        "s", files, "--polarization", "H,V", "--limit", "cispr32-b-far-3m", "--detector", "average"
    )
    assert run.json["verdict"] == "INCONCLUSIVE"


def test_a_trace_beyond_the_tables_must_be_cut_by_the_user(run_import, tmp_path):
    files = [trace_file(tmp_path / "t.csv", "dBuV", 40, lowest_mhz=0)]
    refused = run_import("s", files, "--polarization", "H")
    assert (refused.code, "--start" in refused.err, list(tmp_path.glob("s.h5*"))) == (2, True, [])
    assert run_import("s", files, "--polarization", "H", "--start", "30MHz").code == 0


@pytest.mark.parametrize(
    "flags", [("--polarization", "X"), ("--polarization", "H,V"), ("--polarization", "H", "--height", "150")]
)
def test_bad_flags_are_refused(run_import, tmp_path, flags):
    assert run_import("s", [trace_file(tmp_path / "t.csv", "dBuV", 40)], *flags).code == 2


def test_a_trace_with_a_hole_does_not_cover_the_band(run_import, tmp_path):
    file = trace_file(tmp_path / "t.csv", "dBuV", 10)
    lines = file.read_text(encoding="utf-8").splitlines(keepends=True)
    file.write_text("".join(lines[:172] + lines[771:]), encoding="utf-8")
    run = run_import("s", [file, file], "--polarization", "H,V", "--limit", "cispr32-b-far-3m")
    assert (run.json["verdict"], "200-800 MHz" in run.json["reasons"][0]) == ("INCONCLUSIVE", True)
