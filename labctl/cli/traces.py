"""`labctl traces`: traces that analyzers and receivers saved."""

from pathlib import Path
from typing import Annotated

import typer

from labctl.cli.cal_options import AllRowsFlag, ColumnFlag, DecimalFlag, FrequencyUnitFlag, PlotFlag, chosen
from labctl.cli.output import JsonFlag, print_json, say

app = typer.Typer(help="Traces saved by analyzers and receivers.", no_args_is_help=True)

UnitFlag = Annotated[
    str | None, typer.Option("--unit", metavar="UNIT", help="dBm, dBuV or dBuV/m, if the file gives none.")
]


@app.command()
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The trace, as the instrument saved it.")],
    unit: UnitFlag = None,
    column: ColumnFlag = None,
    frequency_unit: FrequencyUnitFlag = None,
    decimal: DecimalFlag = None,
    plot: PlotFlag = None,
    all_rows: AllRowsFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Show how a saved trace is read."""
    from calibration.quantities import format_frequency
    from calibration.traces import read_trace
    from labctl.cli import cal_output

    trace = read_trace(file, unit=unit, column=column, frequency_unit=frequency_unit, decimal=chosen(decimal))
    cal_output.print_notes(trace.notes)
    if plot:
        from labctl.report.calibration_figures import trace_figure

        cal_output.save_plot(trace_figure(trace, file.name), plot)
    if as_json:
        print_json(vars(trace))
        return
    frequency_hz, highest = trace.frequency_hz, int(trace.level.argmax())
    facts = (
        trace.instrument,
        f"{frequency_hz.size} points",
        f"{format_frequency(frequency_hz[0])} to {format_frequency(frequency_hz[-1])}",
        f"RBW {format_frequency(trace.rbw_hz)}" if trace.rbw_hz else "",
        f"{trace.detector} detector" if trace.detector else "",
    )
    say(", ".join(filter(None, facts)))
    say(f"Highest: {trace.level[highest]:.2f} {trace.unit} at {format_frequency(frequency_hz[highest])}")
    cal_output.print_columns(frequency_hz, {f"Level ({trace.unit})": trace.level}, all_rows, [highest])
