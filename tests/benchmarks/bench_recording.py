"""Memory during a scan of 10,000 sweeps of 16,168 points, and the time from a signal to stopped axes.

python -m tests.benchmarks.bench_recording

Needs Linux and 1.4 GB of scratch space.
"""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from drivers.simulated.site import POSITIONERS
from labctl.events import Swept
from labctl.workflows import serve
from labctl.workflows.attend import attend
from labctl.workflows.run import Run
from tests.benchmarks.bench_replay import memory_mb
from tests.sequencer import rig

MARKS = (100, 1000, 5000, 10_000)
STOPS_EACH = 3


def memory(folder):
    plan = {"start_hz": 30e6, "stop_hz": 1e9, "polarizations": ["H"], "heights_m": [1, 2, 3, 4]}
    sweeps = 0

    def listen(event):
        nonlocal sweeps
        if isinstance(event, Swept):
            sweeps += 1
            if sweeps in MARKS:
                size_mb = (folder / "long.h5.journal").stat().st_size / 1e6
                print(f"{sweeps:6} sweeps: {memory_mb('VmRSS'):.0f} MB of memory, {size_mb:.0f} MB recorded")
            if sweeps == MARKS[-1]:
                run.stop()

    run = Run(rig.setup_for(folder, plan, turntable={"speed_deg_s": 0.14}), folder / "long.h5", [listen])
    assert attend(run).sweeps == MARKS[-1], run.error
    print(f"Peak, with sealing and the result: {memory_mb('VmHWM'):.0f} MB")


def stop_s(folder, controller, silent, number):
    """The instrument `silent` owes a reply when the signal comes."""
    slow = {"turntable": {"speed_deg_s": 2}, "polarizer": {"flip_s": 0}}
    setup = rig.setup_for(folder, controller=controller, timeout_s=60, **slow)
    with serve.serve(setup) as served:
        serve.write_profile(folder / "served.yaml", setup, served)
        command = ["scan", "--site", "served.yaml", "--plan", "plan.yaml", "--out", f"{time.time_ns()}.h5"]
        with subprocess.Popen(
            [sys.executable, "-m", "labctl", *command],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        ) as child:
            rig.wait_until(lambda: served.mechanics.table.position() > 0.5)
            served.instruments.faults.inject("late-reply", silent)
            rig.wait_until(lambda: served.instruments.faults.log)
            time.sleep(0.017 * number)
            assert served.mechanics.is_moving()
            began_s = time.perf_counter()
            child.send_signal((signal.SIGINT, signal.SIGTERM)[number % 2])
            rig.wait_until(lambda: not served.mechanics.is_moving())
            taken_s = time.perf_counter() - began_s
            child.communicate()
    assert child.returncode == 130
    return taken_s


def main():
    with tempfile.TemporaryDirectory() as folder:
        memory(Path(folder))
        for silent in ("analyzer", "positioner"):
            times_s = [
                stop_s(Path(folder), name, silent, n) for name in POSITIONERS for n in range(STOPS_EACH)
            ]
            figures = f"median {1e3 * np.median(times_s):.0f} ms, worst {1e3 * max(times_s):.0f} ms of {len(times_s)}"
            print(f"From signal to stopped axes, while the {silent} owes a reply: {figures}")


if __name__ == "__main__":
    main()
