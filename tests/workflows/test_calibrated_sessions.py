"""Sessions and the calibration library."""

from datetime import date, timedelta

import pytest

import labctl
from calibration.library import Library
from tests.lab import emitter, scan, site_file, table_file

ONE_LOOK = {"rotation": "stepped", "step_deg": 360, "heights_m": [1]}
LINES = [emitter(250e6, 60, "x"), emitter(300e6, 60)]


def day(offset):
    return date.today() + timedelta(days=offset)


@pytest.fixture
def add(tmp_path, monkeypatch):
    monkeypatch.setenv("LABCTL_LIBRARY", str(tmp_path / "library"))

    def calibrate(value_db, dated, due, **keys):
        file = table_file(tmp_path / f"af-{value_db}.csv", value_db)
        device = {"device": "bilog", "kind": "antenna", "model": "B", "serial": "1"}
        return Library(tmp_path / "library").add(file, date=day(dated), due=day(due), **device, **keys)

    return calibrate


def scan_with(folder, name="run", base="sim-far-3m", antenna=None, **choices):
    site = site_file(folder, base, library="library", antennas=[{"device": "bilog"} | (antenna or {})])
    return scan(folder, LINES, site=site, plan=ONE_LOOK, name=name, **choices)


def factors(result):
    return [each.antenna_factor_db for each in result.emissions]


def test_a_device_gets_todays_calibration_unless_pinned(tmp_path, add):
    old = add(11, -400, 10)
    add(12, -30, 300)
    add(13, 5, 400)
    assert factors(scan_with(tmp_path)) == [12, 12]
    assert factors(scan_with(tmp_path, "pinned", antenna={"pin": old.id})) == [11, 11]


def test_each_polarisation_gets_its_own_table(tmp_path, add):
    add(11, -30, 300, polarization="H")
    add(14, -30, 300, polarization="V")
    assert factors(scan_with(tmp_path)) == [11, 14]


def test_overdue_is_refused_and_an_override_shows_everywhere(cli, tmp_path, add):
    add(11, -400, -1)
    with pytest.raises(labctl.InputError, match="--allow-overdue"):
        scan_with(tmp_path)
    far, oats = (
        scan_with(tmp_path, base, base, allow_overdue=True).path for base in ("sim-far-3m", "sim-oats-10m")
    )
    for run in (cli("replay", far, "--json"), cli("correlate", "--far", far, "--oats", oats, "--json")):
        assert "OVERDUE" in run.err
        assert any("OVERDUE" in warning for warning in run.json["warnings"])


def test_reevaluation_shows_the_change_and_leaves_the_session_alone(cli, tmp_path, add):
    add(11, -30, 300)
    far, oats = (scan_with(tmp_path, base, base).path for base in ("sim-far-3m", "sim-oats-10m"))
    before, newer = far.read_bytes(), add(13.5, 0, 300, certificate="K-2")
    for source in (newer.id, "K-2", tmp_path / "af-13.5.csv"):
        run = cli("replay", far, "--table", f"antenna={source}", "--json")
        assert [each["change_db"] for each in run.json["changes"]["emissions"]] == pytest.approx([2.5, 2.5])
        assert run.json["emissions"][0]["field_dbuv_m"] == pytest.approx(62.5, abs=0.1)
        assert "RE-EVALUATED" in run.err
    run = cli("correlate", "--far", far, "--oats", oats, "--oats-table", f"antenna={newer.id}", "--json")
    assert run.json["changes"]["H"]["mean_db"] == pytest.approx(-2.5)
    assert "+2.50 to +2.50" in cli("replay", far, "--table", "antenna=K-2").out
    assert far.read_bytes() == before

    short = table_file(tmp_path / "short.csv", 11, span_mhz=(30, 300))
    refusals = {
        f"antenna={short}": "never extrapolated",
        "cable=K-2": "mast-cable",
        "preamp=K-2": "kind",
        "x": "NAME=",
    }
    for table, reason in refusals.items():
        run = cli("replay", far, "--table", table, "--json")
        assert (run.code, reason in run.err) == (2, True), run.err


def test_used_by_lists_the_sessions_of_one_calibration(cli, tmp_path, add):
    old, new = add(11, -400, 10), add(12, -30, 300)
    scan_with(tmp_path, "new")
    scan_with(tmp_path, "old", antenna={"pin": old.id})
    (tmp_path / "broken.h5").write_bytes(b"no session")

    def users(reference):
        run = cli("cal", "used-by", reference, tmp_path, "--json")
        assert "broken.h5" in run.json["unreadable"][0]
        return [use["session"][-6:-3] for use in run.json["sessions"]]

    assert [users(each) for each in (old.id, new.id, "bilog", tmp_path / "af-11.csv")] == [
        ["old"],
        ["new"],
        ["new", "old"],
        ["old"],
    ]
