"""PASS, FAIL or INCONCLUSIVE, with the reasons."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from labctl.limits.curve import describe_band
from labctl.limits.limit import Limit
from labctl.postprocess import coverage
from labctl.postprocess.ambients import CLEAR_DB, AmbientSignal
from labctl.postprocess.clearing import Answer, Clearing
from labctl.postprocess.emissions import ABSENT_DB, Emission, severity
from labctl.postprocess.maxhold import Spectra
from labctl.postprocess.peaks import find_peaks
from labctl.postprocess.suspects import Suspect
from labctl.recording.session import Session

_AMBIENT_UNDER_LIMIT_DB = 4.8
_DROPPED_MARGIN_DB = 6.0  # a prescan can fall this far short of the maximum


@dataclass(frozen=True)
class Verdict:
    outcome: Literal["PASS", "FAIL", "INCONCLUSIVE"]
    reasons: list[str]
    remarks: list[str]
    """What the operator should know, though it does not change the outcome."""
    decision_rule: str
    u_lab_db: float | None
    u_cispr_db: float | None
    added_db: float
    """Added to every level before it was compared with the limit."""


@dataclass(frozen=True)
class Evidence:
    session: Session
    survey: Spectra
    ambient: Spectra
    emissions: list[Emission]
    ambients: list[AmbientSignal]
    answers: list[Answer]
    unmeasured: list[Suspect]


def judge(evidence: Evidence, limit: Limit) -> Verdict:
    budget = evidence.session.setup.site.uncertainty
    added_db = evidence.session.setup.site.added_db
    over = [
        emission
        for emission in evidence.emissions
        if emission.detector == limit.detector
        and emission.margin_db is not None
        and emission.margin_db < added_db
    ]
    too_wide = any(
        rbw > coverage.CISPR_RBW_HZ for rbw in coverage.wrong_bandwidths(evidence.session.sweeps, limit)
    )
    failures = [emission for emission in over if _is_the_euts(emission, evidence.survey) and not too_wide]
    doubts = [*_run_doubts(evidence.session, limit), *_spectrum_doubts(evidence, limit)]
    doubts += _suspect_doubts(evidence, added_db)
    if blurred := [emission for emission in over if emission not in failures]:
        doubts.append(
            f"At {_listed(e.frequency_hz for e in blurred)} the reading is over the limit, but an ambient, noise, "
            "an overload or the bandwidth could be the cause. Measure it by hand, closer or in a chamber."
        )
    reasons = [_failure(emission, added_db) for emission in failures] + doubts
    return Verdict(
        "FAIL" if failures else "INCONCLUSIVE" if doubts else "PASS",
        reasons or [f"Every emission is within {limit.title}."],
        list(_remarks(evidence, bool(failures))),
        _decision_rule(evidence.session),
        budget.u_lab_db if budget else None,
        budget.u_cispr_db if budget else None,
        added_db,
    )


def _listed(frequencies_hz: Iterable[float]) -> str:
    texts = list(dict.fromkeys(f"{frequency / 1e6:.2f}" for frequency in sorted(frequencies_hz)))
    return f"{', '.join(texts[:6])} MHz" + (f" and {len(texts) - 6} more" if len(texts) > 6 else "")


def _failure(emission: Emission, added_db: float) -> str:
    counting = f", counting {added_db:.2f} dB of excess uncertainty" if added_db else ""
    return (
        f"{emission.frequency_hz / 1e6:.3f} MHz {emission.polarization}: {emission.detector} "
        f"{emission.field_dbuv_m:.2f} dBµV/m is {added_db - (emission.margin_db or 0):.2f} dB over the limit{counting}."
    )


def _is_the_euts(emission: Emission, survey: Spectra) -> bool:
    """An overloaded receiver makes signals of its own, and so do the air and the noise."""
    spectrum, limit = survey[emission.polarization], emission.limit_dbuv_m or 0.0
    noise = float(np.interp(emission.frequency_hz, spectrum.frequency_hz, spectrum.noise_dbuv_m))
    other = max(noise, -np.inf if emission.ambient_dbuv_m is None else emission.ambient_dbuv_m)
    if emission.overloaded or emission.field_dbuv_m < other + CLEAR_DB:
        return False
    return other <= limit - _AMBIENT_UNDER_LIMIT_DB or emission.field_dbuv_m >= limit + CLEAR_DB


def _run_doubts(session: Session, limit: Limit) -> Iterator[str]:
    rows = session.sweeps
    if session.status != "complete":
        yield f"The run is incomplete ({session.status}). Finish it with `labctl resume`."
    else:
        yield from coverage.gaps(session, limit)
    if overloads := int(((rows["overload"] == b"yes") & (rows["superseded"] == 0)).sum()):
        yield f"{overloads} sweeps stayed overloaded. Add an attenuator or a filter, and scan again."


def _spectrum_doubts(evidence: Evidence, limit: Limit) -> Iterator[str]:
    session = evidence.session
    clearing = Clearing(session, limit, evidence.survey, evidence.ambient, evidence.answers)
    noisy_hz: list[float] = []
    open_hz: list[float] = []
    for name, spectrum in evidence.survey.items():
        noisy_hz += spectrum.frequency_hz[clearing.noisy[name]].tolist()
        tops = find_peaks(np.where(clearing.open[name], spectrum.field_dbuv_m, -999), -998, 3)
        open_hz += spectrum.frequency_hz[tops].tolist()
    if noisy_hz:
        yield (
            f"The noise floor, or a very wide emission, is over the limit within "
            f"{describe_band(min(noisy_hz), max(noisy_hz))}. If it stays with the EUT off, use a preamplifier or "
            "less attenuation."
        )
    if not open_hz:
        return
    if session.sweeps["detector"][0] == limit.detector.encode():
        yield f"The {limit.detector} trace is over the limit at {_listed(open_hz)}."
        return
    remedy = "Measure it by hand." if evidence.answers else "The plans `auto` and `conventional` take one."
    if any(emission.elusive for emission in evidence.emissions):
        remedy = "An emission stayed away or was weaker during its final reading: raise `final.watch_s` in the plan."
    unread = f"with no {limit.detector} reading that speaks for it"
    yield f"The peak is over the limit at {_listed(open_hz)}, {unread}. {remedy}"


def _suspect_doubts(evidence: Evidence, added_db: float) -> Iterator[str]:
    left = [suspect.frequency_hz for suspect in evidence.unmeasured if not suspect.dropped]
    if left and evidence.session.status == "complete":
        yield f"Suspects were left unmeasured at {_listed(left)}. Raise `suspects.most` in the plan."
    close = [s for s in evidence.unmeasured if s.dropped and s.excess_db + added_db > -_DROPPED_MARGIN_DB]
    if close:
        yield f"The operator dropped {_listed(s.frequency_hz for s in close)}, too near the limit to pass unmeasured."
    unsure = [e for e in evidence.emissions if e.elusive and 0 >= severity(e) + added_db > -ABSENT_DB]
    if unsure:
        yield (
            f"At {_listed(e.frequency_hz for e in unsure)} the final reading is near the limit, and may not be "
            "the maximum: the prescan's peak was not found again. Measure it by hand."
        )


def _remarks(evidence: Evidence, failed: bool) -> Iterator[str]:
    session = evidence.session
    if hiding := [signal.frequency_hz for signal in evidence.ambients if signal.could_hide]:
        yield f"Ambients at {_listed(hiding)} could hide an emission. The verdict leaves them out: check them by hand."
    if session.setup.site.has_ambients and not evidence.ambient:
        yield "The site has ambient signals, but there was no EUT-off scan to tell them from the EUT's."
    if session.setup.origin == "import":
        yield "Imported traces do not show whether the EUT was turned and the height scanned."
    elif (session.sweeps["overload"] == b"not reported").any():
        yield "This analyzer does not report overload. Confirm strong readings with 10 dB more attenuation."
    if (
        not failed
        and session.setup.origin == "scan"
        and (rate_hz := coverage.slowest_pulses_caught_hz(session))
    ):
        about_hz = float(f"{rate_hz:.1g}")
        yield f"Narrowband pulses slower than about {about_hz:g} Hz, and rare bursts, may have fallen between sweeps."


def _decision_rule(session: Session) -> str:
    budget = session.setup.site.uncertainty
    if budget is None:
        return "The site has no uncertainty budget, so levels were compared with the limit as measured."
    sizes = f"U_lab ({budget.u_lab_db:.2f} dB) %s U_cispr ({budget.u_cispr_db:.2f} dB)"
    if budget.excess_db:
        return f"CISPR 16-4-2: {sizes % 'exceeds'}, so {budget.excess_db:.2f} dB was added to every level."
    return f"CISPR 16-4-2: {sizes % 'is within'}, so levels were compared with the limit as measured."
