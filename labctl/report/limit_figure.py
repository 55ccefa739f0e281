"""A limit drawn over frequency."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from labctl.kinds import POLARIZATIONS
from labctl.limits.limit import Limit, shipped_limit
from labctl.report.model_figures import POLARIZATION_NAMES, caption
from labctl.report.style import (
    LIMIT_COLOR,
    MUTED_COLOR,
    POLARIZATION_COLORS,
    SERIES_COLORS,
    frequency_axis,
    literal,
    new_figure,
)


def limit_figure(limit: Limit, beside: Sequence[Limit] = (), *, caveats: bool = True) -> Figure:
    """The limit and those `beside` it. A derived one is drawn with the CISPR 32 FAR limit of its class."""
    others = [shipped_limit(limit.derivation.compare_with), *beside] if limit.derivation else beside
    figure, (axes,) = new_figure(size=(9, 5.4))
    if limit.is_polarized:
        for each in filter(limit.bands_for, POLARIZATIONS):
            label = f"{POLARIZATION_NAMES[each]}{', derived' if limit.derivation else ''}"
            axes.plot(*limit.outline(each), color=POLARIZATION_COLORS[each], linewidth=2, label=label)
    else:
        label = "Derived, both polarisations" if limit.derivation else literal(limit.title)
        axes.plot(
            *limit.outline(), color=SERIES_COLORS[2] if others else LIMIT_COLOR, linewidth=2, label=label
        )
    for index, other in enumerate(others):
        color, style = (LIMIT_COLOR, "--") if index == 0 else (MUTED_COLOR, (":", "-.")[(index - 1) % 2])
        axes.plot(*other.outline(), style, color=color, label=literal(other.title))
    edges_hz = [edge_hz for each in (limit, *others) for edge_hz in each.span_hz]
    frequency_axis(axes, min(edges_hz), max(edges_hz))
    axes.margins(y=0.2)
    axes.set_ylabel(f"{limit.detector.capitalize()} limit (dBµV/m)")
    axes.legend(fontsize=9)
    mark = "SIMULATED: " if limit.derivation and limit.derivation.simulated else ""
    caption(figure, mark + limit.title, " ".join(limit.caveats) if caveats else "")
    return figure
