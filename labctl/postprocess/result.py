"""What a session shows. Live runs and replays both get it from `evaluate`."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from labctl.config.site import Site
from labctl.events import Logged, Status
from labctl.kinds import POLARIZATIONS, Polarization
from labctl.limits.limit import Limit
from labctl.postprocess.ambients import AmbientSignal, list_ambients
from labctl.postprocess.clearing import Answer, answers
from labctl.postprocess.emissions import Emission, list_finals, list_lines, list_peaks
from labctl.postprocess.field import Eq13
from labctl.postprocess.maxhold import Spectra, max_hold, usable
from labctl.postprocess.suspects import Suspect, find_suspects, logged_suspects, uncovered
from labctl.postprocess.verdict import Evidence, Verdict, judge
from labctl.recording.session import Session
from labctl.recording.setup import Setup

SIMULATED = "SIMULATED: no real instrument took these readings."
_SIMULATED_PROFILE = "SIMULATED: the traces were imported with the profile of a simulated site."
AS_PRINTED = (
    "EQ. 13 AS PRINTED: the antenna factor is subtracted, so these levels are 20-50 dB too low. "
    "For comparing with the paper only; there is no verdict."
)


@dataclass(frozen=True)
class Result:
    path: Path
    setup: Setup = field(repr=False)
    status: Status
    sweeps: int
    site_time_s: float
    spectrum: Spectra = field(repr=False)
    """Has no entry for a polarisation that was not measured."""
    ambient_spectrum: Spectra = field(repr=False)
    emissions: list[Emission] = field(repr=False)
    ambients: list[AmbientSignal] = field(repr=False)
    verdict: Verdict | None
    log: list[Logged] = field(repr=False)
    heights_m: dict[Polarization, tuple[float, ...]] = field(repr=False)
    """Where the antenna stood during the survey, to the centimetre; empty if unknown."""
    rbws_hz: tuple[float, ...]
    eq13: Eq13 = "correct"

    @property
    def site(self) -> Site:
        return self.setup.site

    @property
    def limit(self) -> Limit | None:
        return self.setup.limit

    @property
    def simulated(self) -> bool:
        return self.setup.simulated

    @property
    def stop_cause(self) -> str:
        """Why an incomplete run ended, if it lived to say so."""
        return self.log[-1].text if self.log and self.log[-1].kind == "end" else ""

    @property
    def faults(self) -> list[Logged]:
        return [entry for entry in self.log if entry.kind == "fault"]

    @property
    def overrides(self) -> list[str]:
        return list(dict.fromkeys(self.setup.overrides + [e.text for e in self.log if e.kind == "override"]))

    @property
    def warnings(self) -> list[str]:
        """Everything that must stand beside the numbers, the overrides included."""
        incomplete = f"INCOMPLETE: the run was {self.status}. {self.stop_cause}".replace(
            "was failed", "failed"
        )
        warnings = [
            *([SIMULATED if self.setup.origin == "scan" else _SIMULATED_PROFILE] if self.simulated else []),
            *([AS_PRINTED] if self.eq13 == "as-printed" else []),
            *([incomplete.strip()] if self.status != "complete" else []),
            *self.overrides,
            *self.setup.warnings,
            *(entry.text for entry in self.log if entry.kind == "warning"),
            *(self.limit.caveats if self.limit else ()),
        ]
        return list(dict.fromkeys(warnings))

    def as_dict(self, *, spectrum: bool = False) -> dict[str, Any]:
        """The object that `--json` prints."""
        judged = asdict(self.verdict) if self.verdict else {"reasons": [], "remarks": []}
        summary = {
            "session": str(self.path),
            "status": self.status,
            "simulated": self.simulated,
            "site": self.site.name,
            "plan": self.setup.plan.name,
            "limit": self.limit.name if self.limit else None,
            "eq13": self.eq13,
            "sweeps": self.sweeps,
            "site_time_s": self.site_time_s,
            "verdict": judged.pop("outcome", None),
            "reasons": judged.pop("reasons"),
            "remarks": judged.pop("remarks"),
            "uncertainty": judged or None,
            "emissions": [asdict(emission) for emission in self.emissions],
            "ambients": [asdict(signal) for signal in self.ambients],
            "faults": [{"time_s": fault.time_s, "text": fault.text} for fault in self.faults],
            "overrides": self.overrides,
            "warnings": self.warnings,
        }
        return {**summary, "spectrum": self._spectrum_lists()} if spectrum else summary

    def _spectrum_lists(self) -> dict[str, dict[str, list[float]]]:
        columns = ("frequency_hz", "field_dbuv_m", "azimuth_deg", "height_m")
        return {
            name: {
                key: getattr(self.spectrum[name], key).tolist() if name in self.spectrum else []
                for key in columns
            }
            for name in POLARIZATIONS
        }


def evaluate(session: Session, path: Path, eq13: Eq13 = "correct") -> Result:
    setup = session.setup
    survey, ambient = max_hold(session, "survey", eq13), max_hold(session, "ambient", eq13)
    given: list[Answer] = []
    unmeasured: list[Suspect] = []
    if setup.plan.has_finals:
        # Found afresh, not taken from the log: another limit or table can make new suspects.
        found = find_suspects(setup, survey, ambient)
        given = answers(session, found, eq13)
        dropped = [suspect for suspect in logged_suspects(session) if suspect.dropped]
        left = uncovered(found, [answer.suspect for answer in given])
        unmeasured = [replace(suspect, dropped=not uncovered([suspect], dropped)) for suspect in left]
        finals = list_finals(session, survey, ambient, eq13)
        unread = [
            s for s in unmeasured if not any(not s.broadband and s.spans(e.frequency_hz) for e in finals)
        ]
        emissions = finals + list_peaks(session, unread, survey, ambient, eq13)
    else:
        emissions = list_lines(session, survey, ambient, eq13)
    emissions.sort(key=lambda emission: emission.frequency_hz)
    ambients = list_ambients(ambient, setup.limit)
    verdict = None
    if setup.limit and eq13 == "correct":
        verdict = judge(
            Evidence(session, survey, ambient, emissions, ambients, given, unmeasured), setup.limit
        )
    rows = session.sweeps[usable(session.sweeps, "survey")]
    return Result(
        path,
        setup,
        session.status,
        len(session.sweeps),
        round(session.site_time_s, 3),
        survey,
        ambient,
        emissions,
        ambients,
        verdict,
        session.log,
        {
            name: _distinct(rows["height_after_m"][rows["polarization"] == name.encode()].round(2))
            for name in survey
        },
        _distinct(rows["rbw_hz"]),
        eq13,
    )


def _distinct(values: Any) -> tuple[float, ...]:
    return tuple(np.unique(values[np.isfinite(values)]).tolist())
