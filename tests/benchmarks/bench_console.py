"""What an open page costs a scan, and how soon STOP reaches the axes: python -m tests.benchmarks.bench_console [ROUNDS]

The console runs in this process, so that the simulated axes can be watched. The page is in headless Chromium
on the same machine.
"""

import os
import random
import statistics
import sys
import tempfile
import threading
import time
from pathlib import Path

from labctl.config.plan import Plan
from labctl.console.server import Server
from labctl.report.emission import write_emission_report
from labctl.workflows.prepare import prepare
from tests.console.harness import LAPTOP, chromium, until

_PLAN = Plan(name="fine", step_deg=2)  # long enough for the page to draw many times


def begin(station, pace):
    setup = prepare("sim-oats-10m", _PLAN, scene="example-eut", limit="cispr32-b-10m")
    station.start(setup, station.lab.new_session(setup.id, ""), pace, False, station.stops)
    return station.job.worker


def scan_s(station):
    """Wall and processor time of this process, for one whole scan with no waiting for the mechanics."""
    wall_s, processor_s = time.perf_counter(), time.process_time()
    run = begin(station, "flat-out")
    run.done.wait()
    spent = time.perf_counter() - wall_s, time.process_time() - processor_s
    assert run.result().status == "complete"
    return spent


def slow_down(server, page, rounds):
    times = {False: [], True: []}
    scan_s(server.station)  # warm
    for number in range(rounds):
        for watched in (False, True) if number % 2 else (True, False):
            server.station.dismiss()
            page.goto(server.address if watched else "about:blank")
            if watched:
                page.get_by_text("Disk:").wait_for()
            page.wait_for_timeout(1000)
            times[watched].append(scan_s(server.station))
            if watched:
                page.get_by_test_id("outcome").wait_for()
    for index, name in enumerate(("wall", "processor")):
        alone, watched = ([each[index] for each in times[key]] for key in (False, True))
        ratios = [with_page / without for with_page, without in zip(watched, alone, strict=True)]
        print(
            f"Scan, {name} time: {statistics.median(alone):.2f} s with no page; with one, "
            f"{statistics.median(ratios):.3f} of that "
            f"(median of {rounds} pairs, {min(ratios):.3f} to {max(ratios):.3f})"
        )


def stop_s(station, page, pace):
    """From just before the mouse is pressed until both simulated drives have been told to stop."""
    run = begin(station, pace)
    page.get_by_role("button", name="Live").wait_for()
    mechanics, told_s = run.site.simulated.mechanics, {}
    time.sleep(random.uniform(0, 0.5))
    until(mechanics.table.is_busy)
    for drive in (mechanics.table, mechanics.mast):

        def stop(drive=drive, real=drive.stop):
            real()
            if run.site.rack._halt.latched:  # not the plan's own stops
                told_s.setdefault(drive, time.perf_counter())

        drive.stop = stop
    pressed_s = time.perf_counter()
    page.mouse.click(LAPTOP["width"] - 70, 28)
    run.done.wait()
    assert run.result().status == "aborted" and len(told_s) == 2
    page.get_by_test_id("outcome").wait_for()
    return max(told_s.values()) - pressed_s


def stops(server, page, rounds):
    station = server.station
    result, enough = station.job.worker.result(), threading.Event()

    def write_reports():
        while not enough.is_set():
            write_emission_report(result, station.lab.folder / "report.pdf")

    page.goto(server.address)
    page.get_by_test_id("outcome").wait_for()
    cases = [
        ("in real time", "1"),
        ("flat out", "flat-out"),
        ("in real time, while reports are written", "1"),
    ]
    writer = threading.Thread(target=write_reports, daemon=True)
    for name, pace in cases:
        if "reports" in name:
            writer.start()
        times_s = [stop_s(station, page, pace) for _ in range(rounds)]
        print(
            f"STOP {name}: median {statistics.median(times_s):.3f} s, worst {max(times_s):.3f} s of {rounds}"
        )
    enough.set()
    writer.join()


def main(rounds):
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        server = Server(Path(folder), "127.0.0.1", 0)
        server.start()
        try:
            page = browser.new_page(viewport=LAPTOP)
            slow_down(server, page, rounds)
            stops(server, page, rounds)
        finally:
            server.close()
    if hasattr(os, "getloadavg"):
        print(f"Load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
