"""Replaying 10,000 sweeps of 16,167 points, beside a bare h5py read with a running maximum.

python -m tests.benchmarks.bench_replay

Needs 1.4 GB of scratch space. The file is in the system's cache for both. Memory is measured on Linux only.
"""

import multiprocessing
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np

SWEEPS, POINTS, REPEATS = 10_000, 16_167, 7


def memory_mb(key):
    """VmRSS now, or VmHWM at its peak."""
    status = Path("/proc/self/status")
    text = status.read_text(encoding="utf-8") if status.exists() else f"{key}: nan"
    return float(re.search(rf"{key}:\s*(\w+)", text)[1]) / 1e3


def record(path):
    from labctl.events import Logged
    from labctl.recording import store
    from tests.recording import made

    recorder = store.begin(path, made.setup())
    for number in range(SWEEPS):
        levels = made.levels_of(number, POINTS)
        levels[83::83] += 40 * abs(np.cos(number / 9))
        recorder(made.sweep_of(number, levels, "HV"[2 * number // SWEEPS]))
    recorder(Logged("end", SWEEPS, "", {"status": "complete"}))
    recorder.close()
    store.seal(path)


def bare(path, rows=1):
    held = np.full(POINTS, -np.inf, np.float32)
    with h5py.File(path) as file:
        levels = file["levels"]
        for first in range(0, len(levels), rows * POINTS):
            block = levels[first : first + rows * POINTS]
            np.maximum(held, block if rows == 1 else block.reshape(-1, POINTS).max(axis=0), out=held)
    return held


def replayed(path):
    from labctl.workflows.replay import replay

    return np.maximum(*(each.reading_dbuv for each in replay(path).spectrum.values()))


def compare(path):
    began_s = time.perf_counter()
    held = replayed(path)
    first_s, peak_mb = time.perf_counter() - began_s, memory_mb("VmHWM")
    ways = {
        "bare, by sweep": bare,
        "bare, 16 sweeps at once": lambda path: bare(path, 16),
        "replay": replayed,
    }
    times_s = {name: [] for name in ways}
    for _ in range(REPEATS):
        for name, way in ways.items():
            began_s = time.perf_counter()
            assert np.array_equal(way(path), held)
            times_s[name].append(time.perf_counter() - began_s)
    return {name: float(np.median(each)) for name, each in times_s.items()}, first_s, peak_mb


def main():
    with tempfile.TemporaryDirectory() as folder:
        record(path := Path(folder) / "long.h5")
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            times_s, first_s, peak_mb = fresh.submit(compare, path).result()
    for name, time_s in times_s.items():
        print(f"{name:25}{time_s:6.3f} s   replay takes {times_s['replay'] / time_s:.2f} times that")
    print(
        f"The first replay of a process, with its imports: {first_s:.2f} s and {peak_mb:.0f} MB at the peak"
    )


if __name__ == "__main__":
    main()
