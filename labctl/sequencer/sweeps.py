"""The analyzer settings that a plan needs, and whether an analyzer can give them."""

import math
from collections.abc import Iterator

from drivers.analyzers.interface import Abilities, Settings, Trace
from labctl.config.plan import Band
from labctl.recording.setup import Setup

SECONDS_PER_HZ = 1e-9  # CISPR 16-2-3's fastest peak scan: 1 ms/MHz
SHORTEST_SWEEP_S = 0.01
MOST_POINTS = 100_001
_SHORTEST_PASS_S = 0.2  # quicker passes over a narrow span would hear no more, and swell the session
_WIDEST_QUASI_PEAK_HZ = 120e3


def base_settings(setup: Setup) -> Settings:
    analyzer = setup.site.analyzer
    return Settings(
        setup.plan.start_hz,
        setup.plan.stop_hz,
        1,
        rbw_hz=setup.plan.rbw_hz,
        attenuation_db=analyzer.attenuation_db,
        preamp=analyzer.preamp,
        reference_level_dbuv=analyzer.reference_level_dbuv,
    )


def sweep_time_s(setup: Setup, span_hz: float) -> float:
    plan = setup.plan
    pace = max(SECONDS_PER_HZ, max(plan.sweep_time_s, _SHORTEST_PASS_S) / (plan.stop_hz - plan.start_hz))
    return max(SHORTEST_SWEEP_S, round(span_hz * pace, 6))


def points_needed(setup: Setup, span_hz: float) -> int:
    return math.ceil(span_hz * setup.plan.points_per_rbw / setup.plan.rbw_hz - 1e-9) + 1


def segments(setup: Setup, band: Band, abilities: Abilities) -> list[tuple[float, float, int]]:
    """Start, stop and points of the sweeps that make one pass over the band."""
    span_hz = band.stop_hz - band.start_hz
    count = math.ceil((points_needed(setup, span_hz) - 1) / (min(abilities.most_points, MOST_POINTS) - 1))
    points = min(max(points_needed(setup, span_hz / count), abilities.fewest_points), abilities.most_points)
    edges_hz = [round(band.start_hz + span_hz * number / count) for number in range(count + 1)]
    return [(float(edges_hz[number]), float(edges_hz[number + 1]), points) for number in range(count)]


def is_overloaded(trace: Trace) -> bool:
    # An analyzer that reports no overload clips at the top of its screen.
    if trace.overload == "not reported":
        return bool(trace.level_dbuv.max() >= trace.settings.reference_level_dbuv)
    return trace.overload == "yes"


def shortcomings(setup: Setup, abilities: Abilities) -> Iterator[str]:
    plan, analyzer = setup.plan, setup.site.analyzer
    option = (
        f" It needs the option {abilities.emi_option}."
        if abilities.emi_option and not abilities.rbws_hz
        else ""
    )
    lowest_hz, highest_hz = setup.bands[0].start_hz, setup.bands[-1].stop_hz
    if lowest_hz < abilities.lowest_hz or highest_hz > abilities.highest_hz:
        yield f"It measures {abilities.lowest_hz / 1e6:g}-{abilities.highest_hz / 1e6:g} MHz only. Narrow the plan."
    if plan.rbw_hz not in abilities.rbws_hz:
        choices = ", ".join(f"{rbw / 1e3:g}" for rbw in abilities.rbws_hz)
        yield f"It has no {plan.rbw_hz / 1e3:g} kHz CISPR filter.{option or f' Set `rbw_hz` to one of {choices} kHz.'}"
    if plan.has_finals and setup.final_detector not in abilities.detectors:
        yield f"It has no {setup.final_detector} detector.{option or ' Use the plan `max-hold`.'}"
    if plan.has_finals and setup.final_detector == "quasi-peak" and plan.rbw_hz > _WIDEST_QUASI_PEAK_HZ:
        yield "No quasi-peak detector works above 120 kHz. Set `rbw_hz` to that, or use the plan `max-hold`."
    if analyzer.attenuation_db not in abilities.attenuations_db:
        nearest = min(abilities.attenuations_db, key=lambda step: abs(step - analyzer.attenuation_db))
        yield f"It has no {analyzer.attenuation_db:g} dB attenuation. Set `attenuation_db` to {nearest:g}."
    if analyzer.preamp and not abilities.has_preamp:
        yield "It has no preamplifier. Set `preamp: false`."
