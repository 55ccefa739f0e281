"""Verdicts on random mixtures of carriers, pulses, noise, bursts and drift, whose truth is known.

python -m tests.benchmarks.bench_verdicts [--euts 100] [--site oats|far]
"""

import argparse
import multiprocessing
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import labctl
from tests.benchmarks.bench_site_time import PULSE_RATES, SITES
from tests.benchmarks.random_euts import as_scene, random_eut, true_maximum


def _habit(rng):
    """An emitter's keys, and how far its quasi-peak lies under its peak."""
    rate_hz = int(rng.choice([1000, 100, 20]))
    return [
        ({}, 0.0),
        ({"pulse_rate_hz": rate_hz, "bandwidth_hz": rng.uniform(5e6, 20e6)}, PULSE_RATES[rate_hz]),
        ({"bandwidth_hz": rng.uniform(1e6, 10e6)}, 4.0),
        ({"on_s": rng.uniform(1, 3), "off_s": rng.uniform(1, 6)}, 0.0),
        ({"drift_hz": rng.uniform(50e3, 500e3), "drift_period_s": rng.uniform(60, 600)}, 0.0),
    ][rng.integers(5)]


def mixture(seed, site):
    """Four emitters, the first two close together. With an odd seed one of them is 2 dB over the limit."""
    rng, limit = np.random.default_rng(seed), labctl.load_limit(SITES[site][1])
    eut = random_eut(seed, count=4)
    frequencies_hz = rng.permutation([400e6, 550e6, 700e6, 850e6]) + rng.uniform(-50e6, 50e6, 4).round(-4)
    frequencies_hz[1] = frequencies_hz[0] + round(rng.uniform(0.3e6, 4e6), -4)
    culprit = rng.integers(4) if seed % 2 else None
    for number, emitter in enumerate(eut["emitters"]):
        keys, under_db = _habit(rng)
        for dipole in emitter["dipoles"]:
            dipole["moment"] *= (
                emitter["frequency_hz"] / frequencies_hz[number] if dipole["kind"] == "magnetic" else 1
            )
        emitter.update(keys, frequency_hz=float(frequencies_hz[number]))
        # Two that overlap add up to 6 dB, and must still pass together.
        margin_db = -2 if number == culprit else rng.uniform(7.5, 10) if number < 2 else rng.uniform(2, 8)
        wanted = float(limit.at(emitter["frequency_hz"])) - margin_db + under_db
        scale = 10 ** ((wanted - true_maximum(emitter, site)) / 20)
        for dipole in emitter["dipoles"]:
            dipole["moment"] *= scale
    return eut


def run_one(job):
    seed, plan, site = job
    with tempfile.TemporaryDirectory() as folder:
        scene = as_scene(mixture(seed, site))
        result = labctl.scan(
            SITES[site][0], plan, out=Path(folder) / "run.h5", scene=scene, limit=SITES[site][1]
        )
    return "failing" if seed % 2 else "passing", result.verdict.outcome


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--euts", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--site", choices=SITES, default="far")
    parser.add_argument("--plans", default="conventional,auto")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.euts)
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        for plan in options.plans.split(","):
            outcomes = pool.map(run_one, [(seed, plan, options.site) for seed in seeds], chunksize=1)
            print(plan, dict(sorted(Counter(outcomes).items())))
            right = {("failing", "FAIL"), ("passing", "PASS")}
            print(
                "    seeds:",
                {s: got[1] for s, got in zip(seeds, outcomes, strict=True) if got not in right},
                flush=True,
            )


if __name__ == "__main__":
    main()
