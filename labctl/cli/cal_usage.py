"""`labctl cal used-by`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from labctl.cli.cal_options import LibraryFlag, open_library
from labctl.cli.output import JsonFlag, print_json, print_table, say
from labctl.cli.summary import warn_all


def used_by(
    reference: Annotated[
        str, typer.Argument(metavar="CAL", help="A calibration, a device, or a table file.")
    ],
    folder: Annotated[Path, typer.Argument(help="Searched with its subfolders.")] = Path(),
    library: LibraryFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """List the sessions that used a calibration."""
    from labctl.workflows.usage import sessions_using

    uses, unreadable = sessions_using(reference, folder, open_library(library))
    warn_all(unreadable)
    if as_json:
        print_json({"sessions": [asdict(use) for use in uses], "unreadable": unreadable})
    elif uses:
        rows = [
            (str(use.session), f"{use.created:%Y-%m-%d}", use.site, use.eut, ", ".join(use.tables))
            for use in uses
        ]
        print_table(["Session", "Date", "Site", "EUT", "Used"], rows, left=range(5))
    else:
        say(f"No session in {folder} used {reference}.")
