"""`labctl model predict`: OATS levels from a FAR session."""

from __future__ import annotations

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labctl.cli import model_options as flags
from labctl.cli.output import JsonFlag, print_json, print_table, say, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def predict(
    session: Annotated[Path, typer.Argument(metavar="FAR.h5", help="A session from a FAR.")],
    limit: Annotated[str, typer.Option(metavar="NAME|FILE", help="The OATS limit.")] = "cispr32-b-10m",
    size: flags.SizeFlag = "0.5",
    dipoles: flags.DipolesFlag = "6",
    euts: flags.EutsFlag = 3000,
    seed: flags.SeedFlag = 0,
    oats_distance: flags.OatsDistanceFlag = "10",
    convert_limit: flags.ConvertFlag = False,
    csv: flags.CsvFlag = None,
    figure: flags.FigureFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Predict each emission's OATS level, with a 95 % interval and its chance of exceeding the limit."""
    from labctl.config.quantities import parse_length
    from labctl.limits.limit import load_limit
    from labctl.postprocess.prediction import PREDICTION, PredictedEmission, predict_oats
    from labctl.workflows.replay import replay

    oats_limit = load_limit(limit).for_site("oats", parse_length(oats_distance), convert=convert_limit)
    size_m, count, far = flags.size(size), flags.dipole_count(dipoles), replay(session)
    with flags.progress_bar() as advance:
        prediction = predict_oats(
            far, oats_limit, size_m, dipoles=count, euts=euts, seed=seed, on_progress=advance
        )

    def draw() -> Figure:
        from labctl.report.model_prediction import prediction_figure

        return prediction_figure(prediction)

    rows = prediction.emissions
    columns = {each.name: [getattr(row, each.name) for row in rows] for each in fields(PredictedEmission)}
    flags.write_files(csv, columns, figure, draw, [PREDICTION, prediction.model, *prediction.warnings])
    if as_json:
        print_json(prediction.as_dict())
    else:
        say(
            f"Predicted {oats_limit.distance_m:g} m OATS levels in dBµV/m, against {oats_limit.title}",
            style="bold",
        )
        say(f"Model: {prediction.model}")
        print_table(
            ["MHz", "FAR pol.", "FAR level", "Predicted", "95 % interval", "Limit", "Chance over"],
            (
                [
                    f"{row.frequency_hz / 1e6:.3f}",
                    row.polarization,
                    f"{row.far_dbuv_m:.1f}",
                    f"{row.predicted_dbuv_m:.1f}",
                    f"{row.predicted_low_dbuv_m:.1f} to {row.predicted_high_dbuv_m:.1f}",
                    "-" if row.limit_dbuv_m is None else f"{row.limit_dbuv_m:.1f}",
                    _percent(row.chance_over_limit),
                ]
                for row in rows
            ),
        )
        say(PREDICTION if rows else f"{session.name} lists no emission, so there is nothing to predict.")
    for warning in prediction.warnings:
        warn(warning)


def _percent(chance: float | None) -> str:
    """A sample of EUTs cannot show that anything is certain."""
    if chance is None:
        return "-"
    return "< 1 %" if chance < 0.01 else "> 99 %" if chance > 0.99 else f"{100 * chance:.0f} %"
