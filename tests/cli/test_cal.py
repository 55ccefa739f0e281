import json

import pytest

from tests.calibration.layouts import BAND_HZ, LOSS_DB, TABLES


def test_real_samples_give_their_expected_values(cli, samples):
    entries = json.loads((samples / "expected.json").read_text(encoding="utf-8"))
    assert entries
    for entry in entries:
        is_trace = entry["kind"] == "trace"
        command = ["traces", "read"] if is_trace else ["cal", "read", "--kind", entry["kind"]]
        result = cli(*command, samples / entry["file"], *entry["options"], "--json").json
        frequency_hz, values = result["frequency_hz"], result["level" if is_trace else "value_db"]
        assert (len(values), result["unit"]) == (entry["points"], entry["unit"]), entry["file"]
        expected = [entry[key] for key in ("first_hz", "last_hz", "first_value", "last_value")]
        ends = [frequency_hz[0], frequency_hz[-1], values[0], values[-1]]
        assert ends == pytest.approx(expected, rel=1e-12, abs=1e-6), entry["file"]


def test_read_says_what_it_inferred(cli, tmp_path):
    (file := tmp_path / "cable.csv").write_text(TABLES["rs-vna"][2], encoding="utf-8")
    result = cli("cal", "read", file, "--kind", "Cable", "--json")
    assert (result.json["frequency_hz"], result.json["value_db"]) == (BAND_HZ, LOSS_DB)
    assert "Changed the sign" in result.err
    assert "30 MHz to 1 GHz, loss 0.25 to 2.00 dB" in cli("cal", "read", file, "--kind", "cable").out
    for flags in (["--kind", "antenna"], ["--kind", "cable", "--plot", "a.doc"]):
        refused = cli("cal", "read", file, *flags, "--json")
        assert (refused.code, refused.out) == (2, "")


@pytest.fixture
def added(cli, tmp_path, monkeypatch):
    """The outcome of a cable's second calibration, in the library that the environment names."""
    monkeypatch.setenv("LABCTL_LIBRARY", str(tmp_path / "library"))
    (old := tmp_path / "old.csv").write_bytes(b"MHz,Loss\r\n30,0.5\r\n1000,2\r\n")
    (new := tmp_path / "new.csv").write_bytes(b"MHz,Loss\n10,0.5\n30,0.6\n515,2\n1000,2.1\n")
    device = ["--device", "run", "--kind", "cable", "--model", "[red]$RG", "--serial", "007"]
    first = cli(
        "cal", "add", old, *device, "--date", "2 Mar 2024", "--due", "2025-03-01", "--uncertainty", "±0,2 dB"
    )
    assert "[red]$RG, serial 007" in first.out
    return cli("cal", "add", new, "--device", "run", "--date", "2025-03-02", "--due", "2026-03-01", "--json")


def test_add_warns_of_drift(added):
    assert added.json["id"] == "run@2025-03-02"
    assert added.json["drift"]["exceeds_threshold"]
    assert "Warning: Largest drift since run@2024-03-02: +0.75 dB at 515 MHz" in added.err


def test_list_shows_what_is_due(cli, added):
    for day, status in [
        ("2025-06-01", "valid"),
        ("2026-02-20", "due in 9 days"),
        ("2026-03-02", "OVERDUE by 1 day"),
    ]:
        out = cli("cal", "list", "--on", day).out
        assert status in out and "run@2024" not in out
    listed = cli("cal", "list", "--on", "2025-06-01", "--all", "--json").json["calibrations"]
    assert [entry["status"] for entry in listed] == ["valid", "superseded"]


def test_list_reports_damage(cli, added, tmp_path):
    next((tmp_path / "library").rglob("original.csv")).write_bytes(b"edited")
    result = cli("cal", "list", "--json")
    assert (result.code, len(result.json["problems"])) == (2, 1)
    assert cli("cal", "list", "--library", tmp_path / "typo").code == 2


def test_show_gives_the_table_the_plot_and_the_original(cli, added, tmp_path):
    copy, plot = tmp_path / "copy.csv", tmp_path / "table.svg"
    result = cli("cal", "show", "run@2024-03-02", "--original", copy, "--plot", plot, "--json").json
    assert (result["value_db"], result["uncertainty_db"], result["drift"]) == ([0.5, 2], 0.2, None)
    assert copy.read_bytes() == (tmp_path / "old.csv").read_bytes()
    assert "Loss (dB)" in plot.read_text(encoding="utf-8")
    assert cli("cal", "show", "run", "--original", copy).code == 2


def test_diff(cli, added, tmp_path):
    result = cli("cal", "diff", "run", "--plot", tmp_path / "drift.svg", "--json")
    assert result.json["frequency_hz"] == [30e6, 515e6, 1e9]
    assert result.json["drift_db"] == pytest.approx([0.1, 0.75, 0.1])
    assert "Warning" in result.err
    assert "Threshold" in (tmp_path / "drift.svg").read_text(encoding="utf-8")
    backwards = cli("cal", "diff", "run", "run@2024-03-02", "--threshold", "1 dB")
    assert "-0.75 dB at 515 MHz" in backwards.out and "Warning" not in backwards.err


def test_retire(cli, added):
    assert cli("cal", "retire", "run@2025-03-02", "--json").json["status"] == "withdrawn"
    assert cli("cal", "show", "run", "--json").json["id"] == "run@2024-03-02"
    cli("cal", "retire", "run", "--reason", "crushed")
    assert cli("cal", "list", "--json").json["calibrations"] == []
    assert cli("cal", "retire", "run").code == 2
    cli("cal", "retire", "run", "--undo")
    assert len(cli("cal", "list", "--json").json["calibrations"]) == 1


def test_repeats_are_settled_by_a_flag_or_a_profile_key(cli, tmp_path):
    (file := tmp_path / "af.csv").write_bytes(b"MHz,AF\n30,10\n300,14\n300,16\n1000,24\n")
    flags = [file, "--kind", "antenna", "--repeats", "mean", "--json"]
    assert cli("cal", "read", *flags).json["value_db"] == [10, 15, 24]
    library = ["--library", tmp_path / "library"]
    entry = ["--model", "m", "--serial", "1", "--date", "2020-01-01", "--due", "2021-01-01"]
    assert cli("cal", "add", *flags, *entry, *library).code == 0
    assert cli("cal", "show", "m-1", *library, "--json").json["value_db"] == [10, 15, 24]

    (trace := tmp_path / "trace.csv").write_bytes(b"MHz,dBuV\n30,20\n300,20\n1000,20\n")
    site, session = tmp_path / "site.yaml", tmp_path / "s.h5"
    profile = (
        "name: room\nkind: far\ndistance_m: 3\nantenna_height_m: 1\npath: []\nantennas:\n- file: af.csv\n"
    )
    importing = ["traces", "import", trace, "--site", site, "--polarization", "H", "--out", session]
    site.write_text(profile, encoding="utf-8")
    assert "the key `repeats`" in cli(*importing).err
    site.write_text(profile + "  repeats: last\n", encoding="utf-8")
    assert cli(*importing).code == 0
    assert cli("replay", session, "--json").json["spectrum"]["H"]["field_dbuv_m"] == [30, 36, 44]
