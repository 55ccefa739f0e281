"""Scan, record, replay and correlate, held to values from outside the project."""

import shutil

import numpy as np
import pytest

import labctl
from calibration.traces import read_trace
from labctl.recording.store import open_session
from tests.lab import csv_rows, emitter, level_near, scan, site_file, table_file


def scan_both(cli, folder, scene, far="sim-far-3m", oats="sim-oats-10m"):
    live = {}
    for name, site in (("far", far), ("oats", oats)):
        run = cli(
            "scan",
            "--site",
            site,
            "--plan",
            "max-hold",
            "--scene",
            scene,
            "--out",
            folder / f"{name}.h5",
            "--json",
        )
        assert run.code == 0, run.err
        live[name] = run.json
    return live


def assert_matches_reference(cli, folder, reference, scene, polarization):
    rows = csv_rows(reference / "comb_correlation.csv", scene=scene)
    factor = cli("correlate", "--far", folder / "far.h5", "--oats", folder / "oats.h5", "--json").json
    assert factor["V" if polarization == "H" else "H"]["measured_db"] == []
    expected_db = [float(row["correlation_db"]) for row in rows]
    assert factor[polarization]["frequency_hz"] == pytest.approx(
        [float(row["frequency_hz"]) for row in rows], abs=60e3
    )
    assert factor[polarization]["measured_db"] == pytest.approx(expected_db, abs=0.5)
    assert factor[polarization]["theory_db"] == pytest.approx(expected_db, abs=0.03)
    for name in ("far", "oats"):
        spectrum = cli("replay", folder / f"{name}.h5", "--json").json["spectrum"][polarization]
        levels = [level_near(spectrum, float(row["frequency_hz"])) for row in rows]
        assert levels == pytest.approx([float(row[f"{name}_dbuv_m"]) for row in rows], abs=0.5)


@pytest.mark.parametrize(("scene", "polarization"), [("comb-electric-x", "H"), ("comb-electric-y", "V")])
def test_combs_match_the_reference_and_replay_as_they_ran(cli, tmp_path, reference, scene, polarization):
    live = scan_both(cli, tmp_path, reference / "scenes" / f"{scene}.yaml")
    assert_matches_reference(cli, tmp_path, reference, scene, polarization)
    replayed = cli("replay", tmp_path / "oats.h5", "--json").json
    assert {key: replayed[key] for key in live["oats"]} == live["oats"]
    # 14 turns of 30.5 s, and at most 12 climbs of 3 s and a flip: no travel back.
    assert 14 * 30.5 < live["oats"]["site_time_s"] < 14 * 31 + 12 * 3.1 + 4


def test_main_job_with_real_tables(cli, tmp_path, reference, samples):
    path = {
        "antennas": [{"file": str(samples / "antenna/HL562_Antenne_Faktoren.txt")}],
        "path": [
            {"kind": "cable", "file": str(samples / "cable/ska_CableLoss_Houwteq_1a.csv")},
            {"kind": "preamp", "file": str(samples / "preamp/ska_LNA_1.csv")},
        ],
    }
    sites = [site_file(tmp_path, base, **path) for base in ("sim-far-3m", "sim-oats-10m")]
    scan_both(cli, tmp_path, reference / "scenes/comb-electric-x.yaml", *sites)
    assert_matches_reference(cli, tmp_path, reference, "comb-electric-x", "H")


def test_eq13_gives_the_published_values(samples):
    trace = read_trace(samples / "traces/applyaf_spectrum_analyzer_readings.csv")
    antenna = labctl.read_table(samples / "antenna/applyaf_antenna_factor.csv", "antenna")
    cable = labctl.read_table(samples / "cable/applyaf_cable_loss.csv", "cable")
    expected = [44.200116867, 43.704955533, 44.4234524, 44.224091067, 43.717929733, 43.557791067]
    assert labctl.field_strength(trace.level, trace.frequency_hz, [antenna, cable]) == pytest.approx(
        expected, abs=1e-8
    )


def test_eq13_signs_against_a_printed_test_report(tmp_path):
    antenna = labctl.read_table(table_file(tmp_path / "af.csv", 7.4), "antenna")
    cable = labctl.read_table(table_file(tmp_path / "cable.csv", 1.6, "Loss (dB)"), "cable")
    pad = labctl.read_table(table_file(tmp_path / "pad.csv", 6, "Loss (dB)"), "attenuator")
    preamp = labctl.read_table(table_file(tmp_path / "amp.csv", 29, "Gain (dB)"), "preamp")
    assert labctl.field_strength(62.0, 100e6, [antenna, cable, preamp]) == pytest.approx(42.0)
    assert labctl.field_strength(62.0, 100e6, [antenna, cable, pad, preamp]) == pytest.approx(48.0)


def test_a_short_table_is_refused_before_anything_is_recorded(cli, tmp_path):
    short = table_file(tmp_path / "bicon.csv", 12, span_mhz=(30, 300))
    site = site_file(tmp_path, antennas=[{"file": str(short)}])
    run = cli("scan", "--site", site, "--plan", "max-hold", "--out", tmp_path / "s.h5")
    assert run.code == 2
    assert "bicon.csv" in run.err and "300 MHz" in run.err
    assert not list(tmp_path.glob("s.h5*"))


def test_each_maximum_keeps_its_angle_and_height(tmp_path, reference):
    """At 12°/s a sweep of the band spans 12°, so each frequency must get its own angle."""
    result = labctl.scan(
        "sim-oats-10m", "max-hold", out=tmp_path / "s.h5", scene=reference / "scenes/eut-10.yaml"
    )
    rows = csv_rows(reference / "scene_maxima.csv", scene="eut-10", site="oats-10m")
    for row in (rows[2], rows[4], rows[6], rows[10]):
        found = min(result.emissions, key=lambda each: abs(each.frequency_hz - float(row["frequency_hz"])))
        assert found.polarization == row["polarization"]
        assert found.azimuth_deg == pytest.approx(float(row["azimuth_deg"]), abs=7)
        assert found.height_m == pytest.approx(float(row["height_m"]), abs=0.3)


def test_stepped_rotation_stands_still_and_never_travels_back(tmp_path):
    plan = {"rotation": "stepped", "step_deg": 90, "heights_m": [3.3, 1.2], "polarizations": ["V"]}
    scan(tmp_path, [], site="sim-oats-10m", plan=plan)
    with open_session(tmp_path / "run.h5") as session:
        rows = session.sweeps
    assert (
        rows["azimuth_before_deg"].tolist()
        == rows["azimuth_after_deg"].tolist()
        == [0, 90, 180, 270, 270, 180, 90, 0]
    )
    assert rows["height_after_m"] == pytest.approx([1.2] * 4 + [3.3] * 4)
    assert np.all((rows["stop_hz"] - rows["start_hz"]) / (rows["points"] - 1) <= 60e3)


def test_a_session_replays_alone_and_writes_csv_and_figure(cli, tmp_path):
    (lab := tmp_path / "lab").mkdir()
    site = site_file(lab, antennas=[{"file": str(table_file(lab / "af.csv", 15))}])
    scan(lab, [emitter(300e6, 60)], site=site)
    shutil.move(lab / "run.h5", tmp_path / "moved.h5")
    shutil.rmtree(lab)
    assert cli("replay", tmp_path / "moved.h5").code == 0
    (row,) = csv_rows(tmp_path / "moved-results/emissions.csv")
    assert (float(row["field_dbuv_m"]), row["marks"]) == (pytest.approx(60, abs=0.1), "SIMULATED")
    assert (tmp_path / "moved-results/spectrum.png").read_bytes().startswith(b"\x89PNG")

    printed = cli(
        "replay", tmp_path / "moved.h5", "--eq13", "as-printed", "--limit", "cispr32-b-far-3m", "--json"
    )
    assert level_near(printed.json["spectrum"]["V"], 300e6) == pytest.approx(60 - 2 * 15, abs=0.1)
    assert (printed.code, printed.json["verdict"]) == (0, None)
    assert "AS PRINTED" in printed.err


def test_a_session_is_never_overwritten(cli, tmp_path):
    (tmp_path / "s.h5").write_bytes(b"precious")
    assert cli("scan", "--site", "sim-far-3m", "--out", tmp_path / "s.h5").code == 2
    assert (tmp_path / "s.h5").read_bytes() == b"precious"


@pytest.mark.parametrize("name", ["nul.h5", "CON.h5", "a:b.h5", "what?.h5"])
def test_a_name_that_windows_would_lose_is_refused(cli, tmp_path, name):
    run = cli("scan", "--site", "sim-far-3m", "--out", f"{tmp_path}/{name}")
    assert (run.code, list(tmp_path.iterdir())) == (2, [])


def test_every_exported_name_exists():
    assert all(getattr(labctl, name) for name in labctl.__all__)
