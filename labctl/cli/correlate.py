"""`labctl correlate`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from labctl.cli import options
from labctl.cli.cal_options import ColumnFlag, FrequencyUnitFlag, LibraryFlag
from labctl.cli.output import JsonFlag, note, print_json, say
from labctl.cli.summary import print_factors, warn_all
from labctl.errors import InputError

if TYPE_CHECKING:
    from labctl.postprocess.correlation import Correlation, Source

app = typer.Typer()


def _source(text: str) -> "Source":
    if not (parts := re.fullmatch(r"(electric|magnetic)[-_ :,]*([xyz])", text.strip().lower())):
        raise InputError(f"'{text}' is no dipole. Give electric or magnetic and an axis, such as magnetic-y.")
    return cast("Source", parts.groups())


@app.command("correlate")
def correlate_command(
    far: Annotated[Path, typer.Option(help="The session from the FAR.")],
    oats: Annotated[Path, typer.Option(help="The session from the OATS.")],
    out: Annotated[Path | None, typer.Option(help="Folder for CSV and figures.")] = None,
    source_h: Annotated[str, typer.Option(help="The theory's dipole for H.")] = "electric-x",
    source_v: Annotated[str, typer.Option(help="The theory's dipole for V.")] = "electric-y",
    table: options.Tables = None,
    far_table: Annotated[
        list[str] | None, typer.Option(metavar="NAME=SOURCE", help="As --table, for the FAR only.")
    ] = None,
    oats_table: Annotated[
        list[str] | None, typer.Option(metavar="NAME=SOURCE", help="As --table, for the OATS only.")
    ] = None,
    library: LibraryFlag = None,
    frequency_unit: FrequencyUnitFlag = None,
    column: ColumnFlag = None,
    eq13: options.Eq13Form = "correct",
    as_json: JsonFlag = False,
) -> None:
    """The correlation factor C = FAR - OATS of one source, beside dipole theory."""
    from labctl.postprocess.changes import correlation_changes
    from labctl.postprocess.correlation import correlate
    from labctl.workflows.replay import replay

    far_tables, oats_tables = (
        options.other_tables([*(table or []), *(own or [])], library, frequency_unit, column)
        for own in (far_table, oats_table)
    )

    def evaluated(far_tables: Any = None, oats_tables: Any = None) -> "Correlation":
        results = replay(far, tables=far_tables, eq13=eq13), replay(oats, tables=oats_tables, eq13=eq13)
        return correlate(*results, {"H": _source(source_h), "V": _source(source_v)})

    correlation = evaluated(far_tables, oats_tables)
    changes = correlation_changes(evaluated(), correlation) if far_tables or oats_tables else None
    warn_all(correlation.warnings)
    if out:
        from labctl.report.exports import export_correlation

        note(f"Wrote {', '.join(file.name for file in export_correlation(correlation, out))} to {out}")
    if as_json:
        print_json(correlation.as_dict() | ({} if changes is None else {"changes": changes}))
        return
    print_factors(correlation)
    for name, change in (changes or {}).items():
        say(
            f"Against the tables as recorded, {name} changes by {change['min_db']:+.2f} to {change['max_db']:+.2f} dB."
        )
