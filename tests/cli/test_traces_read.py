from tests.calibration.layouts import BAND_HZ, LEVEL, TRACES


def test_read(cli, tmp_path):
    (file := tmp_path / "scan.dat").write_text(TRACES["rs-receiver"][1], encoding="latin-1")
    refused = cli("traces", "read", file)
    assert refused.code == 2 and "--column" in refused.err
    result = cli("traces", "read", file, "--column", "quasi-peak", "--json")
    assert [result.json[key] for key in ("frequency_hz", "level", "unit")] == [BAND_HZ, LEVEL, "dBuV/m"]
    assert "already include a correction: BILOG" in result.err
    shown = cli("traces", "read", file, "--column", "3", "--plot", tmp_path / "scan.svg")
    assert "Highest: 52.25 dBuV/m at 100.5 MHz" in shown.out
    assert "Level (dBµV/m)" in (tmp_path / "scan.svg").read_text(encoding="utf-8")
