"""Files stored by version 0.1.0, which every later one must open whole. Never regenerate them."""

import shutil
from pathlib import Path

import pytest

import labctl
from calibration.library import Library
from labctl.recording.store import open_session
from labctl.workflows.prepare import load_details, prepare

# 3 µA·m at 300 MHz gives 45.5 dBµV/m at 3 m, and the reference combs 4.74 dB less at the OATS.
FIELD_DBUV_M = 40.76


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "data" / "format-1", tmp_path / "lab"))


def assert_is_the_failing_eut(result):
    (found,) = result.emissions
    assert (result.status, result.verdict.outcome, result.verdict.u_lab_db) == ("complete", "FAIL", 5)
    assert (found.frequency_hz, found.polarization, found.detector) == (
        pytest.approx(300e6, abs=5e3),
        "H",
        "quasi-peak",
    )
    assert (found.antenna_factor_db, found.loss_db, found.limit_dbuv_m) == pytest.approx(
        (12, 2, 37), abs=0.001
    )
    assert found.field_dbuv_m == pytest.approx(FIELD_DBUV_M, abs=0.2)
    assert [round(each.frequency_hz / 1e6) for each in result.ambients] == [302]


def test_a_session_replays_and_reports(cli):
    result = labctl.replay("complete.h5")
    assert_is_the_failing_eut(result)
    assert (result.sweeps, result.site_time_s, result.setup.details.eut) == (88, 86.67, "Example EUT")
    assert result.setup.tables[0].certificate == "K-1"
    with open_session("complete.h5") as session:
        assert "*IDN?" in session.transcript()
    assert cli("report", "complete.h5", "--out", "report.pdf").code == 3
    assert Path("report.pdf").read_bytes().startswith(b"%PDF")


def test_a_journal_replays_and_resumes():
    result = labctl.replay("killed.h5")
    assert (result.status, result.sweeps, result.verdict.outcome) == ("interrupted", 30, "INCONCLUSIVE")
    assert_is_the_failing_eut(labctl.resume("killed.h5"))


def test_the_library_opens():
    calibration = Library("library").find("K-1")
    assert (calibration.serial, calibration.uncertainty_db, calibration.table.at(300e6)) == ("0042", 0.9, 12)


def test_profile_plan_limit_and_scene_mean_what_they_meant():
    now = prepare("site.yaml", "plan.yaml", limit="limit.yaml", details=load_details("details.yaml")[0])
    then = labctl.replay("complete.h5").setup
    for part in ("site", "plan", "limit", "scene", "details", "bands"):
        assert getattr(now, part) == getattr(then, part)
