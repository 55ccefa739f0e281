import pytest

from labctl.console.lab import Lab
from labctl.console.station import Station
from labctl.errors import InputError
from labctl.sequencer.control import Prompt
from labctl.workflows.prepare import prepare
from tests.console.harness import until
from tests.console.small_lab import make_lab


@pytest.fixture
def station(tmp_path):
    station = Station(Lab(make_lab(tmp_path)))
    yield station
    station.shut_down()


def begin(station, stops=0, review=False):
    lab = station.lab
    files = {"scene": lab.document("scenes", "three"), "limit": lab.document("limits", "cispr32-b-far-3m")}
    setup = prepare(lab.document("sites", "sim-far-3m"), lab.document("plans", "finals"), **files)
    station.start(setup, lab.new_session("", "EUT: 1/2"), "flat-out", review, stops)
    return station.job.worker


def test_stop_cancels_a_start_that_was_still_being_prepared(station):
    asked_at = station.stops
    station.stop()
    with pytest.raises(InputError, match="STOP was pressed"):
        begin(station, asked_at)
    assert station.job is None


def test_one_run_at_a_time_and_prompts_wait_even_without_review(station):
    run = begin(station)
    first = until(lambda: run.mailbox.question)
    with pytest.raises(InputError, match="in progress"):
        station.connect(run.setup, "flat-out", station.stops)
    assert [entry.status for entry in station.sessions()] == ["running"]
    run.mailbox.answer(first)
    second = until(lambda: run.mailbox.question)
    assert isinstance(second, Prompt)
    run.mailbox.answer(second)
    until(run.done.is_set)
    assert [entry.status for entry in station.sessions()] == ["complete"]
    assert run.path.name.endswith("_EUT-1-2.h5")


@pytest.mark.parametrize(
    "name", ["../x", "a/b", "a\\b", "C:x", "NUL", "com1.h5", ".hidden", "x.", "x" * 300, ".h5"]
)
def test_names_that_are_no_file_on_windows_or_leave_the_folder(station, name):
    with pytest.raises(InputError, match="cannot name a file"):
        station.lab.new_session(name, "")


def test_the_labs_own_file_hides_the_shipped_one(station):
    own = station.lab.folder / "plans/auto.yaml"
    own.write_text("name: mine", encoding="utf-8")
    assert station.lab.document("plans", "auto") == own
    assert "conventional" in station.lab.documents("plans")
