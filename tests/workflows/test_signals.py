"""A scan in a process of its own, against instruments that outlive it."""

import ctypes
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from drivers.simulated.faults import Faults
from labctl.workflows import attend, serve
from labctl.workflows.replay import replay
from tests.sequencer import rig


@pytest.fixture
def served(tmp_path):
    """Its table takes minutes to turn, and its analyzer is waited for just as long."""
    setup = rig.setup_for(
        tmp_path,
        {"sweep_time_s": 0},
        turntable={"speed_deg_s": 2},
        analyzer={"timeout_s": 600},
        polarizer={"flip_s": 0},
    )
    with serve.serve(setup, faults=Faults()) as served:
        serve.write_profile(tmp_path / "served.yaml", setup, served)
        yield served


@pytest.fixture
def scanning(served, tmp_path):
    command = ["scan", "--site", "served.yaml", "--plan", "plan.yaml", "--out", "s.h5", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "labctl", *command], cwd=tmp_path, **pipes) as child:
        try:
            rig.wait_until(lambda: served.mechanics.table.position() > 0.2 or child.poll() is not None)
            assert child.poll() is None, child.communicate()
            yield child
        finally:
            child.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends no signal to a single process")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_stops_the_axes_while_the_analyzer_blocks(served, scanning, tmp_path, name):
    served.instruments.faults.inject("late-reply")
    rig.wait_until(lambda: served.instruments.faults.log)
    assert served.mechanics.is_moving()
    scanning.send_signal(getattr(signal, name))
    rig.wait_until(lambda: not served.mechanics.is_moving())
    scanning.send_signal(getattr(signal, name))  # an impatient operator
    out, err = scanning.communicate(timeout=60)
    assert scanning.returncode == 130 and "labctl resume" in err and "Traceback" not in err
    assert '"status": "interrupted"' in out
    result = replay(tmp_path / "s.h5")
    assert result.status == "interrupted" and result.sweeps > 0 and result.simulated


def test_a_site_is_locked_until_its_run_is_killed_and_the_next_stops_the_axes(
    served, scanning, tmp_path, cli
):
    site = ("--site", tmp_path / "served.yaml", "--plan", tmp_path / "plan.yaml")
    second = cli("scan", *site, "--out", tmp_path / "second.h5")
    assert second.code == 2 and "Another run is using" in second.err
    checked = cli("check", *site, "--transcript", tmp_path / "1.txt")
    assert checked.code == 2 and "Another run is using" in checked.out
    scanning.kill()
    scanning.wait()
    assert served.mechanics.is_moving()
    assert cli("check", *site, "--transcript", tmp_path / "2.txt").code == 0
    assert not served.mechanics.is_moving()
    assert replay(tmp_path / "s.h5").status == "interrupted"


def test_closing_the_window_on_windows_interrupts_and_waits_for_the_stop(monkeypatch):
    """Against a stand-in for kernel32, which calls its handlers on a thread of their own."""
    windll, stopped = Mock(), threading.Event()
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    monkeypatch.setattr(attend, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(attend, "time", SimpleNamespace(sleep=lambda _: stopped.wait(60)))
    monkeypatch.setattr(attend, "_watch_for_closed_window", attend._watch_for_closed_window.__wrapped__)
    ctrl_c, close = 0, 2
    with attend.signals_as_interrupts():
        handler, _ = windll.kernel32.SetConsoleCtrlHandler.call_args.args
        assert not handler(ctrl_c)  # left to Python's own handler
        closing = threading.Thread(target=handler, args=(close,))
        with pytest.raises(KeyboardInterrupt):
            closing.start()
            rig.wait_until(lambda: False)
        assert closing.is_alive()
        stopped.set()
        closing.join()
    assert not handler(close)
