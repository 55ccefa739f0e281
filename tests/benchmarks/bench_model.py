"""The many-source models beside plain NumPy versions, and the prediction's coverage.

python -m tests.benchmarks.bench_model [--euts N]
"""

import argparse
import time
import tracemalloc

import numpy as np

from labctl.theory.prediction import sample_euts
from labctl.theory.sites import PAPER_FAR, PAPER_FREQUENCIES_HZ, PAPER_OATS
from labctl.theory.six_sources import random_points, six_source_correlation
from labctl.theory.statistical import STATISTICAL_FREQUENCIES_HZ, Population, statistical_correlation
from tests.theory.plain import each_eut, each_placement, predicted


def timed(label, work, baseline=None):
    wall, cpu = time.perf_counter(), time.process_time()
    result = work()
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    ratios = f"  {baseline[0] / wall:6.1f}x wall, {baseline[1] / cpu:6.1f}x CPU" if baseline else ""
    print(f"  {label:<22}{wall:8.2f} s wall {cpu:8.2f} s CPU{ratios}", flush=True)
    return result, (wall, cpu)


def six_sources():
    print("Six sources: 3 x 720 placements x 971 frequencies (target: 20x)")
    points = random_points()
    plain, baseline = timed(
        "each placement", lambda: each_placement(points, PAPER_FREQUENCIES_HZ, PAPER_FAR, PAPER_OATS)
    )
    fast, _ = timed("labctl", lambda: six_source_correlation(points), baseline)
    ours = [[each.min_db, each.max_db] for each in fast.values()]
    print(
        f"  largest difference {np.abs(np.stack([plain.min(0), plain.max(0)], axis=1) - ours).max():.1e} dB"
    )


def statistical(euts):
    print(f"Statistical: {euts} EUTs, 98 frequencies, 10 degrees, 0.25 m (target: 5x)")
    levels, baseline = timed("each EUT", lambda: each_eut(euts, 0, Population(), STATISTICAL_FREQUENCIES_HZ))
    one, _ = timed("labctl, one thread", lambda: statistical_correlation(euts, workers=1), baseline)
    many, _ = timed("labctl, every core", lambda: statistical_correlation(euts), baseline)
    plain_db = (levels[:, 0].max(axis=1) - levels[:, 1].max(axis=1)).mean(axis=0)
    print(f"  largest difference {np.abs(one['max'].mean_db - plain_db).max():.1e} dB")
    same = all(np.array_equal(one[name].std_db, many[name].std_db) for name in one)
    print(f"  identical on one thread and on every core: {same}")
    for count in (max(euts // 10, 2), euts * 3):
        tracemalloc.start()
        statistical_correlation(count)
        print(f"  peak allocation with {count} EUTs: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


def coverage(euts):
    print(f"Coverage of the 95 % interval (six dipoles assumed) on {euts} fresh EUTs (target: 93-97 %)")
    frequency_hz = np.array([30, 60, 100, 230, 500, 1000]) * 1e6
    print(" " * 25 + "".join(f"{hz / 1e6:7.0f}" for hz in frequency_hz) + " MHz")
    for size_m, dipoles in ((0.1, (6, 6)), (0.5, (6, 6)), (1.0, (6, 6)), (0.5, (1, 6)), (0.5, (1, 1))):
        fresh = each_eut(euts, 1, Population(size_m, dipoles), frequency_hz)
        inside, _ = predicted(sample_euts(frequency_hz, Population(size_m)), fresh)
        shares = "".join(f"{share:7.1f}" for share in 100 * inside.mean(axis=0))
        print(f"  {size_m:3} m, {dipoles[0]}-{dipoles[1]} dipoles     {shares}   all {inside.mean():.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--euts", type=int, default=1000)
    count = parser.parse_args().euts
    six_sources()
    statistical(count)
    coverage(count)
