"""Figures of measured spectra and correlation factors."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from labctl.kinds import POLARIZATIONS, Floats, Polarization
from labctl.limits.limit import Limit
from labctl.postprocess.correlation import Correlation
from labctl.postprocess.result import Result
from labctl.report.fonts import fit_fonts
from labctl.report.style import (
    LIMIT_COLOR,
    MUTED_COLOR,
    POLARIZATION_COLORS,
    frequency_axis,
    literal,
    new_figure,
)

POLARIZATION_NAMES = {"H": "Horizontal", "V": "Vertical"}
_SITE_COLORS = {"far": "#2a9d6f", "oats": "#7b4fa3"}
_FIELD = "Field strength (dBµV/m)"


def marks(*results: Result) -> list[str]:
    """What must stand on every picture of these results."""
    found = {
        "SIMULATED": any(result.simulated for result in results),
        "INCOMPLETE": any(result.status != "complete" for result in results),
        "EQ. 13 AS PRINTED": any(result.eq13 == "as-printed" for result in results),
        "CALIBRATION OVERDUE": any(text.startswith("OVERDUE") for r in results for text in r.warnings),
        "RE-EVALUATED": any(text.startswith("RE-EVALUATED") for r in results for text in r.warnings),
    }
    return [mark for mark, applies in found.items() if applies]


def _title(figure: Figure, title: str, *results: Result) -> None:
    figure.suptitle(literal(" · ".join([title, *marks(*results)])), x=0.01, ha="left", fontweight="bold")


def _legend(figure: Figure, panels: list[Axes]) -> None:
    entries = {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=3, frameon=False, fontsize=9
        )


def _band_hz(*results: Result) -> tuple[float, float]:
    bands = [band for result in results for band in result.setup.bands]
    return min(band.start_hz for band in bands), max(band.stop_hz for band in bands)


def _finish(figure: Figure, panels: list[Axes], ylabel: str, band_hz: tuple[float, float]) -> Figure:
    for axes, polarization in zip(panels, POLARIZATIONS, strict=True):
        frequency_axis(axes, *band_hz)
        axes.set_ylabel(ylabel)
        axes.set_title(POLARIZATION_NAMES[polarization], loc="left", fontsize=10)
    panels[0].set_xlabel("")
    panels[1].sharey(panels[0])
    panels[0].autoscale(axis="y")
    _legend(figure, panels)
    return fit_fonts(figure)


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", color=MUTED_COLOR)


def _draw_limit(axes: Axes, limit: Limit, polarization: Polarization) -> None:
    axes.plot(*limit.outline(polarization), color=LIMIT_COLOR, linewidth=1.6, label=literal(limit.title))


def spectrum_figure(result: Result, size: tuple[float, float] = (9, 6.5)) -> Figure:
    figure, panels = new_figure(2, size=size)
    for axes, polarization in zip(panels, POLARIZATIONS, strict=True):
        if spectrum := result.spectrum.get(polarization):
            color, label = POLARIZATION_COLORS[polarization], f"Max-hold, {polarization}"
            axes.plot(spectrum.frequency_hz, spectrum.field_dbuv_m, color=color, linewidth=0.7, label=label)
        else:
            _say(axes, "Not measured")
        if ambient := result.ambient_spectrum.get(polarization):
            axes.plot(
                ambient.frequency_hz, ambient.field_dbuv_m, color="#9ca3af", linewidth=0.8, label="EUT off"
            )
        if result.limit and result.verdict:
            _draw_limit(axes, result.limit, polarization)
        if finals := [each for each in result.emissions if each.final and each.polarization == polarization]:
            points = [each.frequency_hz for each in finals], [each.field_dbuv_m for each in finals]
            axes.plot(
                *points, "D", color="#111827", markersize=4.5, label=f"Final reading, {finals[0].detector}"
            )
    _title(figure, f"{result.site.name}, {result.site.label}", result)
    return _finish(figure, panels, _FIELD, _band_hz(result))


def _fine_hz(lines_hz: Floats) -> Floats:
    return np.geomspace(lines_hz[0], lines_hz[-1], 800).clip(lines_hz[0], lines_hz[-1])


def sites_figure(correlation: Correlation, size: tuple[float, float] = (9, 6.5)) -> Figure:
    """Both sites' spectra, with the envelopes through their usable lines."""
    figure, panels = new_figure(2, size=size)
    results = (correlation.far, correlation.oats)
    for axes, (polarization, factor) in zip(panels, correlation.factors.items(), strict=True):
        for number, result in enumerate(results):
            color, label = _SITE_COLORS[result.site.kind], result.site.label
            if spectrum := result.spectrum.get(polarization):
                axes.plot(
                    spectrum.frequency_hz,
                    spectrum.field_dbuv_m,
                    color=color,
                    linewidth=0.6,
                    alpha=0.55,
                    label=label,
                )
            if factor.frequency_hz.size > 1:
                fine_hz = _fine_hz(factor.frequency_hz)
                axes.plot(
                    fine_hz,
                    factor.envelopes(fine_hz)[number],
                    color=color,
                    linewidth=1.6,
                    label=f"{label}, envelope",
                )
    _title(figure, "One source at both sites", *results)
    return _finish(figure, panels, _FIELD, _band_hz(*results))


def correlation_figure(correlation: Correlation, size: tuple[float, float] = (9, 6)) -> Figure:
    figure, panels = new_figure(2, size=size)
    for axes, (polarization, factor) in zip(panels, correlation.factors.items(), strict=True):
        if not factor.frequency_hz.size:
            _say(axes, "No line is 10 dB above the noise at both sites")
            continue
        color = POLARIZATION_COLORS[polarization]
        axes.plot(
            factor.frequency_hz,
            factor.measured_db,
            "o",
            color=color,
            markersize=3.5,
            label=f"Measured, {polarization}",
        )
        if factor.frequency_hz.size > 1:
            far, oats = factor.envelopes(fine_hz := _fine_hz(factor.frequency_hz))
            axes.plot(fine_hz, far - oats, color=color, linewidth=1.0, alpha=0.6)
        if np.isfinite(factor.theory_db).any():
            label = f"Theory for {polarization}: {' '.join(factor.source)} dipole"
            axes.plot(
                factor.frequency_hz, factor.theory_db, "--", color="#111827", linewidth=1.1, label=label
            )
    results = (correlation.far, correlation.oats)
    _title(
        figure,
        f"Correlation factor: {correlation.far.site.label} minus {correlation.oats.site.label}",
        *results,
    )
    return _finish(figure, panels, "C (dB)", _band_hz(*results))
