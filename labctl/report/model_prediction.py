"""A figure of the OATS levels predicted from a FAR session."""

import numpy as np
from matplotlib.figure import Figure

from labctl.postprocess.prediction import PREDICTION, Prediction
from labctl.report.model_figures import caption
from labctl.report.style import LIMIT_COLOR, MUTED_COLOR, SERIES_COLORS, frequency_axis, literal, new_figure


def prediction_figure(prediction: Prediction) -> Figure:
    figure, (axes,) = new_figure(size=(9, 5.6))
    limit = prediction.limit
    frequency_hz, far, median, low, high = (
        np.array([getattr(emission, key) for emission in prediction.emissions])
        for key in (
            "frequency_hz",
            "far_dbuv_m",
            "predicted_dbuv_m",
            "predicted_low_dbuv_m",
            "predicted_high_dbuv_m",
        )
    )
    axes.plot(*limit.outline(), color=LIMIT_COLOR, label=literal(limit.title))
    axes.plot(frequency_hz, far, "x", color=MUTED_COLOR, ms=5, label="Level in the FAR")
    axes.errorbar(
        frequency_hz,
        median,
        np.array([median - low, high - median]),
        fmt="o",
        ms=4,
        capsize=3,
        color=SERIES_COLORS[0],
        label="Predicted, with its 95 % interval",
    )
    edges_hz = [*limit.span_hz, *frequency_hz]
    frequency_axis(axes, min(edges_hz), max(edges_hz))
    axes.margins(y=0.15)
    axes.set_ylabel("Field strength (dBµV/m)")
    axes.legend(fontsize=9)
    mark = "SIMULATED: " if prediction.far.simulated else ""
    title = f"{mark}{limit.distance_m:g} m OATS levels predicted from {prediction.far.path.name}"
    caption(figure, title, " ".join([PREDICTION, prediction.model, *prediction.warnings]))
    return figure
