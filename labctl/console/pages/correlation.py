"""The Correlation page: one source at both sites, against theory, and the FAR limit that follows."""

from pathlib import Path
from typing import Any

import numpy as np
from nicegui import ui

from labctl.console import spectra
from labctl.console.chart import Chart, Series
from labctl.console.pages.results import download_button
from labctl.console.station import Station
from labctl.console.widgets import Notice, Row, box, card, hint, number, table
from labctl.kinds import Polarization
from labctl.limits.limit import Limit, load_limit
from labctl.postprocess.correlation import DEFAULT_SOURCES, Correlation, Factor, correlate
from labctl.report.correlation import write_correlation_report
from labctl.report.session_figures import marks
from labctl.report.style import MUTED_COLOR, POLARIZATION_COLORS
from labctl.report.workbook import write_correlation_workbook
from labctl.workflows.derive import derive_limit, save_limit
from labctl.workflows.replay import replay

_DIPOLES = {"H": ["electric x", "magnetic y"], "V": ["electric y", "magnetic x"]}
_RULES = {
    "each": "A curve for each",
    "stricter": "The stricter for both",
    "vertical": "The vertical for both",
}
_COLUMNS = [
    ("polarization", "Pol."),
    ("lines#", "Lines"),
    ("mean_db#", "Mean (dB)"),
    ("min_db#", "Least (dB)"),
    ("max_db#", "Most (dB)"),
    ("theory_mean_db#", "Theory's mean (dB)"),
    ("residual_rms_db#", "Residual, r.m.s. (dB)"),
    ("residual_max_db#", "Worst (dB)"),
]


class CorrelationPage:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._paths: dict[str, Path] = {}
        self._oats_limits: list[str] = []
        with card():
            with box("line"):
                ui.label("Correlation").classes("title")
                hint("C = FAR − OATS, from complete sessions of one source at both sites.")
            with box("line"):
                self._sessions = {
                    kind: ui.select({}, label=f"{kind.upper()} session", on_change=self._correlate).classes(
                        "grow"
                    )
                    for kind in ("far", "oats")
                }
                self._dipoles = {
                    name: ui.select(
                        _DIPOLES[name],
                        label=f"Theory for {name}",
                        value=" ".join(source),
                        on_change=self._correlate,
                    ).classes("narrow")
                    for name, source in DEFAULT_SOURCES.items()
                }
            self._notice = Notice()
        self._content = box("stack")
        ui.timer(0, self._load, once=True)

    async def _load(self) -> None:
        station = self._station
        if (found := await self._notice.attempt(lambda: (station.sessions(), station.lab.limits()))) is None:
            return
        entries = [entry for entry in found[0] if entry.status == "complete"]
        self._paths = {entry.name: entry.path for entry in entries}
        self._oats_limits = [name for name, limit in found[1].items() if limit and limit.site == "oats"]
        for kind, select in self._sessions.items():
            select.set_options({entry.name: entry.label for entry in entries if entry.kind == kind})
        if missing := [kind.upper() for kind, select in self._sessions.items() if not select.options]:
            self._notice.say(
                "info",
                f"There is no complete {' or '.join(missing)} session yet. Run the plan max-hold with one source at "
                "each site: to try it, the simulated EUT “comb” at sim-far-3m and sim-oats-10m.",
            )
        else:
            self._notice.say("info", "Choose a FAR session and an OATS session.")

    async def _correlate(self) -> None:
        far, oats = (self._paths.get(select.value) for select in self._sessions.values())
        if not (far and oats):
            return
        sources: Any = {name: tuple(select.value.split()) for name, select in self._dipoles.items()}
        self._content.clear()
        correlation = await self._notice.attempt(lambda: correlate(replay(far), replay(oats), sources))
        if correlation is None:
            return
        self._notice.show(
            ("info" if text.startswith("SIMULATED") else "warning", text) for text in correlation.warnings
        )
        with self._content:
            _show_factors(correlation)
            derivation = _Derivation(self._station, correlation, self._oats_limits)
        await derivation.derive()


def _show_factors(correlation: Correlation) -> None:
    far, oats = correlation.far, correlation.oats
    span_hz, marked = spectra.span_hz(far.setup, oats.setup), marks(far, oats)
    series, both = [], []
    for name, factor in correlation.factors.items():
        if factor.frequency_hz.size:
            color = POLARIZATION_COLORS[name]
            series.append(
                Series(f"Measured {name}", (factor.frequency_hz, factor.measured_db), color, "points")
            )
            both.append(Series(f"FAR {name}", (factor.frequency_hz, factor.far_dbuv_m), color, "curve"))
            both.append(Series(f"OATS {name}", (factor.frequency_hz, factor.oats_dbuv_m), color, "dashed"))
            if np.isfinite(factor.theory_db).any():
                series.append(
                    Series(f"Theory {name}", (factor.frequency_hz, factor.theory_db), color, "dashed")
                )
    with box("halves"):
        with card("Measured against theory"):
            Chart("C", "dB").show(series, span_hz, marked)
        with card("The lines at both sites"):
            Chart().show(both, span_hz, marked)
    with card("Statistics"):
        table(_COLUMNS, [_statistics(*named) for named in correlation.factors.items()]).classes("statistics")
        for name in (name for name, factor in correlation.factors.items() if not factor.frequency_hz.size):
            hint(f"{name} has no factor: no line stands clear of the noise at both sites.")


def _statistics(name: Polarization, factor: Factor) -> Row:
    figures = {key: number(value) for key, value in factor.statistics.items()}
    return {"id": name, "polarization": name, "lines": factor.frequency_hz.size, **figures}


class _Derivation:
    def __init__(self, station: Station, correlation: Correlation, names: list[str]) -> None:
        self._lab, self._correlation = station.lab, correlation
        own = correlation.oats.limit.name if correlation.oats.limit else ""
        first = next(name for name in (own, "cispr32-b-10m", *names) if name in names)
        far, oats = correlation.far.path.stem, correlation.oats.path.stem
        with box("split"):
            with card("Derive a FAR limit"):
                with box("fields"):
                    self._base = ui.select(names, label="OATS limit", value=first, on_change=self.derive)
                    self._rule = ui.select(_RULES, label="Polarisations", value="each", on_change=self.derive)
                    self._name = ui.input("Name of the new limit", value="my-far-limit")
                self._convert = ui.checkbox("Convert a limit for another site", on_change=self.derive)
                self._save = ui.button("Save the limit", icon="save", on_click=self._keep)
                buttons = box("line jog")
                self._saved = Notice()
                with buttons:
                    download_button(
                        "Report", "picture_as_pdf", f"{far}_{oats}.pdf"[-200:], self._report, self._saved
                    )
                    download_button(
                        "XLSX", "grid_on", f"{far}_{oats}.xlsx"[-200:], self._workbook, self._saved
                    )
            with card():
                self._chart = Chart("Limit")
                self._notice = Notice()

    def _oats_limit(self) -> Limit:
        return load_limit(self._lab.document("limits", self._base.value))

    def _far_limit(self, name: str) -> Limit:
        options = {"polarization": self._rule.value, "convert": bool(self._convert.value)}
        return derive_limit(self._oats_limit(), self._correlation, name=name, **options)

    def _report(self, path: Path) -> list[str]:
        site = self._correlation.oats.site
        limit = self._oats_limit().for_site("oats", site.distance_m, convert=bool(self._convert.value))
        return write_correlation_report(
            self._correlation, path, oats_limit=limit, template=self._lab.template
        )

    def _workbook(self, path: Path) -> None:
        write_correlation_workbook(self._correlation, path)

    async def derive(self) -> None:
        far, oats = self._correlation.far, self._correlation.oats
        span_hz = spectra.span_hz(far.setup, oats.setup)
        self._save.disable()
        self._chart.show([], span_hz)
        if limits := await self._notice.attempt(lambda: (self._oats_limit(), self._far_limit("FAR"))):
            series = spectra.limit_series(limits[0], MUTED_COLOR) + spectra.limit_series(limits[1])
            self._chart.show(series, span_hz, marks(far, oats))
            self._notice.say(
                "warning", *(text.replace("Limit FAR ", "This limit ") for text in limits[1].caveats)
            )
            self._save.enable()

    async def _keep(self) -> None:
        def keep() -> Path:
            path = self._lab.new_limit(self._name.value or "")
            return save_limit(self._far_limit(path.stem), path)

        if path := await self._saved.attempt(keep, self._save):
            self._saved.say("ok", f"Saved as {self._lab.name_of(path)}. The Run page now offers it at a FAR.")
