import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from hashlib import sha256
from pathlib import Path

import pytest

from calibration import store
from calibration.errors import CalibrationError
from calibration.library import Library, default_library_folder
from calibration.read import ReadOptions

TODAY = date(2026, 6, 1)


def table(value=10, end="\r\n"):
    return f"Frequency (MHz),AF (dB/m){end}30,{value}{end}1000,24{end}".encode()


def add(library, year=2026, value=10, **more):
    given = {"kind": "antenna", "model": "VB 9", "serial": "0042", "device": "bilog", "data": table(value)}
    dates = {"date": date(year, 3, 2), "due": date(year + 1, 3, 1), "certificate": f"C-{year}"}
    return library.add("C:\\lab\\af.csv", **(given | dates | more))


@pytest.fixture
def library(tmp_path):
    return Library(tmp_path / "library")


def files(library):
    return {path: path.read_bytes() for path in library.folder.rglob("*") if path.is_file()}


def test_what_is_added_comes_back(library):
    added = add(library, uncertainty_db=0.8, device=None)
    found = Library(library.folder).resolve("VB-9-0042", on=TODAY)
    assert found == added
    assert (found.id, found.serial, found.original_name) == ("vb-9-0042@2026-03-02", "0042", "af.csv")
    assert (found.sha256, library.original(found)) == (sha256(table()).hexdigest(), table())
    assert found.table.value_db.tolist() == [10, 24]


def test_the_day_chooses_the_calibration(library):
    add(library, 2026), add(library, 2024)
    for day, year, overdue in [
        (date(2024, 3, 2), 2024, False),
        (date(2025, 3, 1), 2024, False),
        (date(2025, 3, 2), 2024, True),
        (date(2026, 3, 2), 2026, False),
        (date(2030, 1, 1), 2026, True),
    ]:
        found = library.resolve("bilog", on=day)
        assert (found.date.year, found.overdue(day)) == (year, overdue)
    with pytest.raises(CalibrationError, match="first calibrated on 2024-03-02"):
        library.resolve("bilog", on=date(2024, 3, 1))


def test_pins_and_references(library):
    old, new = add(library, 2024, 11), add(library, 2026)
    for pin in (old.id, "2024-03-02", "2 March 2024", "c-2024"):
        assert library.resolve("bilog", on=TODAY, pin=pin) == old
    for reference in (old.id, "Bilog@C-2024", "C-2024", old.sha256[:8]):
        assert library.find(reference) == old
    assert library.find("bilog") == new
    for pin in ("2025-03-02", "other@2024-03-02"):
        with pytest.raises(CalibrationError, match="It has bilog@2024-03-02, bilog@2026-03-02"):
            library.resolve("bilog", on=TODAY, pin=pin)
    for name in ("bilgo", "../bilgo"):
        with pytest.raises(CalibrationError, match="Did you mean 'bilog'"):
            library.find(name)


def test_never_a_table_for_another_use(library):
    h3 = add(library, polarization="H", distance_m=3)
    v3 = add(library, polarization="V", distance_m=3)
    h10 = add(library, polarization="H", distance_m=10)
    assert library.resolve("bilog", on=TODAY, polarization="V", distance_m=3, pin="C-2026") == v3
    assert library.resolve("bilog", on=TODAY, polarization="H", distance_m=10) == h10
    for use in (
        {"polarization": "V", "distance_m": 10},
        {"polarization": "V", "distance_m": 3, "pin": h3.id},
        {"polarization": "H"},
        {},
    ):
        with pytest.raises(CalibrationError, match=h3.id):
            library.resolve("bilog", on=TODAY, **use)
    with pytest.raises(CalibrationError, match="could be any of"):
        library.find("bilog")
    general = add(library)
    assert library.find(general.id) == general
    assert library.resolve("bilog", on=TODAY, polarization="V", distance_m=10) == general
    assert library.resolve("bilog", on=TODAY, polarization="H", distance_m=3) == h3


def test_a_columns_distance_is_kept_unless_another_is_given(library):
    columns = {
        "data": b"MHz,V_AF 1m [dB/m],V_AF 10m [dB/m]\n30,1,2\n40,3,4\n",
        "options": ReadOptions(column=2),
    }
    assert add(library, **columns).id == "bilog@2026-03-02-V-10m"
    assert add(library, distance_m=3, **columns).distance_m == 3


def test_a_columns_polarisation_is_respected(library):
    sides = {"data": b"MHz,AF H,AF V\n30,1,2\n40,3,4\n", "options": ReadOptions(column=2)}
    with pytest.raises(CalibrationError, match="headed for polarisation V"):
        add(library, polarization="H", **sides)
    assert add(library, **sides).polarization == "V"
    assert add(library, polarization="both", **sides).polarization is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"value": 11}, "never overwritten"),
        ({"year": 2027, "serial": "43"}, "serial 0042, not '43'"),
        ({"year": 2027, "device": "second"}, "--device bilog"),
        ({"year": 2027, "value": "nan"}, "line 2"),
        ({"due": date(2026, 3, 1)}, "must come after"),
        ({"uncertainty_db": float("nan")}, "uncertainty"),
        ({"device": "NUL", "serial": "1"}, "cannot name"),
        ({"device": "new", "serial": ""}, "--serial"),
        ({"device": "new", "serial": "1", "kind": "cable", "polarization": "H"}, "Only an antenna"),
    ],
)
def test_a_refusal_changes_nothing(library, change, message):
    add(library)
    before = files(library)
    with pytest.raises(CalibrationError, match=message):
        add(library, **change)
    assert files(library) == before


def test_a_wrong_entry_is_withdrawn_and_replaced(library):
    wrong = add(library, value=11)
    library.retire(wrong.id, reason="wrong column")
    with pytest.raises(CalibrationError, match=r"withdrawn \(wrong column\)"):
        library.resolve("bilog", on=TODAY)
    right = add(library)
    assert right.id == "bilog@2026-03-02-r2"
    assert library.resolve("bilog", on=TODAY) == library.resolve("bilog", on=TODAY, pin="2026-03-02") == right
    assert library.find(wrong.id).table == wrong.table
    with pytest.raises(CalibrationError, match="withdrawn"):
        library.resolve("bilog", on=TODAY, pin=wrong.id)


def test_a_retired_device_still_serves_earlier_days(library):
    added = add(library)
    library.retire("bilog", on=TODAY, reason="dropped")
    assert library.resolve("bilog", on=date(2026, 5, 31)) == added
    with pytest.raises(CalibrationError, match="dropped"):
        library.resolve("bilog", on=TODAY)
    library.reinstate("bilog")
    assert library.resolve("bilog", on=TODAY) == added


def swap(name, old, new):
    return lambda folder: (folder / name).write_bytes((folder / name).read_bytes().replace(old, new))


@pytest.mark.parametrize(
    ("tamper", "message"),
    [
        (swap("original.csv", b"24", b"25"), "SHA-256"),
        (swap("calibration.json", b"24.0", b"25.0"), "changed"),
        (swap("calibration.json", b"2027", b"2029"), "changed"),
        (swap("calibration.json", b"}", b""), "damaged"),
        (swap("calibration.json", b'"format_version": 1', b'"format_version": 2'), "Upgrade"),
        (swap("../device.json", b"0042", b"0043"), "changed"),
        (lambda folder: (folder / "original.csv").unlink(), "missing"),
        (lambda folder: shutil.copytree(folder, folder.with_name("2026-04-01")), "holds the calibration"),
        (shutil.rmtree, "missing"),
    ],
)
def test_changes_behind_the_librarys_back_are_detected(library, tamper, message):
    add(library, 2025, due=date(2030, 1, 1)), add(library), add(library, device="other", serial="7")
    tamper(library.folder / "devices" / "bilog" / "2026-03-02")
    with pytest.raises(CalibrationError, match=message):
        library.resolve("bilog", on=TODAY)
    assert [bool(device.problems) for device in library.devices()] == [True, False]


def test_a_lost_calibration_can_be_given_up(library):
    add(library, 2025), (new := add(library))
    shutil.rmtree(library.folder / "devices" / "bilog" / "2025-03-02")
    library.retire("bilog@2025-03-02")
    assert library.resolve("bilog", on=TODAY) == new


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_converted_line_ends_do_no_harm(library, end):
    originals = [table(end="\n"), table(end="\r\n"), table(end="\n").replace(b"\n", b"\r\n", 1)]
    added = [add(library, 2024 + n, data=data) for n, data in enumerate(originals)]
    for path, data in files(library).items():
        path.write_bytes(data.replace(b"\r\n", b"\n").replace(b"\n", end))
    assert list(library.device("bilog").calibrations) == added
    assert [library.original(one) for one in added[:2]] == originals[:2]
    assert "line ends" in library.find("bilog").table.notes[-1]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_git_on_windows_keeps_originals_byte_for_byte(library, tmp_path):
    mixed = table(end="\n").replace(b"\n", b"\r\n", 1)
    added = add(library, data=mixed)
    git = ["git", "-c", "core.autocrlf=true", "-c", "user.name=t", "-c", "user.email=t@example.org"]
    for command in (["init"], ["add", "."], ["commit", "-m", "t"], ["clone", ".", str(tmp_path / "clone")]):
        subprocess.run([*git, *command], cwd=library.folder, check=True, capture_output=True)
    assert Library(tmp_path / "clone").original(added) == mixed


def test_writers_at_once_lose_nothing(library):
    def write(year):
        try:
            return add(Library(library.folder), year).id
        except CalibrationError:
            return None

    with ThreadPoolExecutor(6) as pool:
        written = sorted(filter(None, pool.map(write, [2020, 2020, 2021, 2021, 2022, 2023])))
    assert written == [f"bilog@{year}-03-02" for year in range(2020, 2024)]
    listed = store.read_record(library.folder / "devices" / "bilog" / "device.json")["calibrations"]
    assert [f"bilog@{name}" for name in listed] == written


@pytest.mark.parametrize("failing_write", range(3))
def test_a_full_disk_leaves_a_sound_library(library, monkeypatch, failing_write):
    old = add(library, 2025)
    writes = iter(range(9))

    def fsync(_):
        if next(writes) == failing_write:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(store.os, "fsync", fsync)
    with pytest.raises(OSError, match="No space"):
        add(library)
    assert library.device("bilog").calibrations[0] == old
    assert not list(library.folder.rglob(".new-*"))


def test_the_default_folder(monkeypatch):
    monkeypatch.delenv("LABCTL_LIBRARY", raising=False)
    assert default_library_folder() == Path("calibration-library")
    monkeypatch.setenv("LABCTL_LIBRARY", "elsewhere")
    assert default_library_folder() == Path("elsewhere")
