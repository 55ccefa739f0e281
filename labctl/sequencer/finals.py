"""The final reading of a suspect, where the axes now stand."""

from labctl.postprocess.emissions import PRESENT_WITHIN_DB
from labctl.sequencer.bench import Bench
from labctl.sequencer.hunt import Hunt


def take_final(bench: Bench, hunt: Hunt) -> None:
    rules, clock, detector = bench.setup.plan.final, bench.clock, bench.setup.final_detector
    bench.motion.confirm_polarization()
    frequency_hz, peak = hunt.tune()
    prescan = hunt.suspect.peak_dbuv_m + hunt.limit_offsets_db[bench.motion.position.polarization]
    present = prescan - PRESENT_WITHIN_DB

    def read() -> float:
        return hunt.read("final", frequency_hz, detector, rules.dwell_s)

    until_s, level = clock.now() + rules.watch_s, read()
    if hunt.steady and abs(level - peak) <= rules.fluctuation_db and level >= present:
        return
    if _is_near_limit(bench, frequency_hz, max(peak, prescan)):
        while clock.now() < until_s:
            if hunt.steady:  # so it may be drifting
                frequency_hz, _ = hunt.tune()
            level = max(level, read())
    if level >= present:
        if not hunt.steady:  # the prescan may have caught only the skirt of a pulse
            hunt.read("final", frequency_hz, "peak", rules.dwell_s / 2)
        return
    # Rare pulses read this low, and so does an emission that has gone. Only the peak detector can tell.
    until_s = clock.now() + rules.watch_s
    while hunt.read("final", frequency_hz, "peak", rules.dwell_s / 2) < present:
        if clock.now() >= until_s:
            return
    read()


def _is_near_limit(bench: Bench, frequency_hz: float, peak_dbuv_m: float) -> bool:
    setup = bench.setup
    if setup.limit is None:
        return False
    limit = float(setup.limit.at(frequency_hz, bench.motion.position.polarization))
    return peak_dbuv_m + setup.site.added_db >= limit - setup.plan.final.watch_margin_db


def close(bench: Bench, hunt: Hunt) -> None:
    bench.log("measured", f"{hunt.frequency_hz / 1e6:.3f} MHz", number=hunt.suspect.number)
