"""What a FAR session's emissions would read at an OATS, by the statistical model. Never a verdict."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from labctl.errors import InputError
from labctl.kinds import Polarization
from labctl.limits.derive import check_oats_limit
from labctl.limits.limit import Limit
from labctl.postprocess.emissions import Emission
from labctl.postprocess.result import Result
from labctl.theory.prediction import factor_distribution
from labctl.theory.sites import Geometry, height_scan
from labctl.theory.statistical import Population
from labctl.theory.volume import DEFAULT_SIZE_M

PREDICTION = (
    "PREDICTION, not a measurement. The 95 % interval covers the variety of the modelled EUTs on ideal "
    "sites; it leaves out cables, site imperfections and measurement uncertainty."
)


@dataclass(frozen=True)
class PredictedEmission:
    frequency_hz: float
    polarization: Polarization
    """The stronger one in the FAR. The prediction is for whichever is the stronger at the OATS."""
    detector: str
    far_dbuv_m: float
    predicted_dbuv_m: float
    """The median."""
    predicted_low_dbuv_m: float
    predicted_high_dbuv_m: float
    limit_dbuv_m: float | None
    chance_over_limit: float | None
    """From 0 to 1."""


@dataclass(frozen=True)
class Prediction:
    far: Result
    limit: Limit
    model: str
    emissions: list[PredictedEmission]
    warnings: list[str]

    def as_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {
            "prediction": PREDICTION,
            "session": str(self.far.path),
            "simulated": self.far.simulated,
            "limit": self.limit.name,
            "oats_distance_m": self.limit.distance_m,
            "model": self.model,
            "emissions": [asdict(emission) for emission in self.emissions],
            "warnings": self.warnings,
        }


def predict_oats(
    far: Result,
    limit: Limit,
    size_m: float | tuple[float, ...] = DEFAULT_SIZE_M,
    *,
    dipoles: tuple[int, int] = (6, 6),
    euts: int = 2000,
    seed: int = 0,
    on_progress: Callable[[float], None] | None = None,
) -> Prediction:
    """Each emission's level at `limit`'s OATS, with a 95 % interval and its chance of exceeding the limit."""
    if far.site.kind != "far":
        raise InputError(f"{far.path.name} is from an OATS. Give a session from a FAR.")
    if far.eq13 != "correct":
        raise InputError("Levels from eq. 13 as printed are 20-50 dB too low. Predict from correct ones.")
    check_oats_limit(limit)
    source_height_m = far.setup.source_height_m
    heights_m = tuple(sorted(set().union(*far.heights_m.values()))) or (
        far.site.antenna_height_m or source_height_m,
    )
    population = Population(
        size_m,
        dipoles,
        Geometry("far", far.site.distance_m, source_height_m, heights_m),
        Geometry("oats", limit.distance_m, source_height_m, height_scan(0.25)),
    )
    frequency_hz = np.array([emission.frequency_hz for emission in far.emissions])
    stronger = [_stronger(far, emission) for emission in far.emissions]
    far_dbuv_m = [level for _, level in stronger]
    model = factor_distribution(
        frequency_hz, [name for name, _ in stronger], population, euts, seed, on_progress
    )
    # A line is placed only to within its bandwidth, so near a transition the lower value holds.
    doubt_hz = far.setup.plan.rbw_hz / 2
    limit_dbuv_m = np.fmin.reduce(limit.at(frequency_hz + np.array([[-doubt_hz], [0], [doubt_hz]])))
    levels = np.column_stack([model.oats_level(far_dbuv_m, percent) for percent in (50, 2.5, 97.5)]).tolist()
    chances = model.chance_over(far_dbuv_m, limit_dbuv_m)
    emissions = [
        PredictedEmission(
            each.frequency_hz, name, each.detector, level, median, low, high, _known(most), _known(chance)
        )
        for each, (name, level), (median, low, high), most, chance in zip(
            far.emissions, stronger, levels, limit_dbuv_m, chances, strict=True
        )
    ]
    description = f"{euts} EUTs (seed {seed}) of {population}. {population.far}; {population.oats}."
    return Prediction(far, limit, description, emissions, _warnings(far, limit))


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _stronger(far: Result, emission: Emission) -> tuple[Polarization, float]:
    """An emission is listed where its margin is least; under a polarised limit, that may be the weaker."""
    if not (far.limit and far.limit.is_polarized):
        return emission.polarization, emission.field_dbuv_m
    rbw_hz = far.setup.plan.rbw_hz
    near = (emission.frequency_hz - rbw_hz, emission.frequency_hz + rbw_hz)
    peaks = {
        name: each.field_dbuv_m[each.within(*near)].max(initial=-np.inf)
        for name, each in far.spectrum.items()
    }
    name = max(peaks, key=peaks.__getitem__)
    above_db = (
        float(peaks[name] - peaks[emission.polarization]) if np.isfinite(list(peaks.values())).all() else 0.0
    )
    return (
        (name, emission.field_dbuv_m + above_db)
        if above_db > 0
        else (emission.polarization, emission.field_dbuv_m)
    )


def _warnings(far: Result, limit: Limit) -> list[str]:
    own_caveats = far.limit.caveats if far.limit else ()
    warnings = [warning for warning in far.warnings if warning not in own_caveats] + list(limit.caveats)
    if len(far.spectrum) < 2:
        warnings.append(
            "Only one polarisation was measured. If the other is stronger, the prediction is too low."
        )
    if far.setup.plan.has_finals:
        warnings.append("Only the session's suspects are predicted. A `max-hold` scan lists every line.")
    if others := sorted({emission.detector for emission in far.emissions} - {limit.detector}):
        warnings.append(
            f"Levels read with the {' or '.join(others)} detector are set against a {limit.detector} limit."
        )
    if doubtful := [e for e in far.emissions if e.overloaded or e.masked or e.elusive]:
        listed = ", ".join(f"{emission.frequency_hz / 1e6:.2f}" for emission in doubtful[:10])
        warnings.append(
            f"The FAR level is itself in doubt (overload, ambient or an absent signal) at {listed} MHz"
            f"{' and more' * (len(doubtful) > 10)}."
        )
    return warnings
