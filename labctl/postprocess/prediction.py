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
from labctl.theory.prediction import sample_euts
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
    h_over_v_db: float
    """H minus V in the FAR, by which the model's EUTs are chosen."""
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
    euts: int = 3000,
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
    h_over_v_db = [_h_over_v(far, emission) for emission in far.emissions]
    stronger = [_stronger(far, *each) for each in zip(far.emissions, h_over_v_db, strict=True)]
    far_dbuv_m = [level for _, level in stronger]
    model = sample_euts(frequency_hz, population, euts, seed, on_progress).like(h_over_v_db)
    # A line is placed only to within its bandwidth, so near a transition the lower value holds.
    doubt_hz = far.setup.plan.rbw_hz / 2
    limit_dbuv_m = np.fmin.reduce(limit.at(frequency_hz + np.array([[-doubt_hz], [0], [doubt_hz]])))
    median, low, high = (model.oats_level(far_dbuv_m, percent).tolist() for percent in (50, 2.5, 97.5))
    chances = model.chance_over(far_dbuv_m, limit_dbuv_m)
    emissions = [
        PredictedEmission(
            frequency_hz=emission.frequency_hz,
            polarization=stronger[row][0],
            detector=emission.detector,
            far_dbuv_m=far_dbuv_m[row],
            h_over_v_db=h_over_v_db[row],
            predicted_dbuv_m=median[row],
            predicted_low_dbuv_m=low[row],
            predicted_high_dbuv_m=high[row],
            limit_dbuv_m=_known(limit_dbuv_m[row]),
            chance_over_limit=_known(chances[row]),
        )
        for row, emission in enumerate(far.emissions)
    ]
    description = f"{euts} EUTs (seed {seed}) of {population}. {population.far}; {population.oats}."
    return Prediction(far, limit, description, emissions, _warnings(far, limit))


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _h_over_v(far: Result, emission: Emission) -> float:
    """From the max-holds; 0 dB if one is missing."""
    rbw_hz = far.setup.plan.rbw_hz
    peaks = {}
    for name, spectrum in far.spectrum.items():
        # An imported trace may have its points further apart than the bandwidth.
        reach_hz = max(
            rbw_hz, float(np.median(np.diff(spectrum.frequency_hz))) if len(spectrum.frequency_hz) > 1 else 0
        )
        near = spectrum.field_dbuv_m[
            spectrum.within(emission.frequency_hz - reach_hz, emission.frequency_hz + reach_hz)
        ]
        if near.size:
            peaks[name] = float(near.max())
    return peaks["H"] - peaks["V"] if len(peaks) == 2 else 0.0


def _stronger(far: Result, emission: Emission, h_over_v_db: float) -> tuple[Polarization, float]:
    """An emission is listed where its margin is least; under a polarised limit, that may be the weaker."""
    other: Polarization = "V" if emission.polarization == "H" else "H"
    above_db = h_over_v_db if other == "H" else -h_over_v_db
    if far.limit and far.limit.is_polarized and above_db > 0:
        return other, emission.field_dbuv_m + above_db
    return emission.polarization, emission.field_dbuv_m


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
