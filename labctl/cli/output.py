"""How commands speak: results on standard output, everything else on standard error."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object on standard output.")]

# Markup is off: file names and users' text may hold square brackets.
stdout = Console(markup=False, highlight=False, emoji=False)
stderr = Console(markup=False, highlight=False, emoji=False, stderr=True)


def say(text: str = "", style: str | None = None) -> None:
    stdout.print(text, style=style, soft_wrap=True)


def note(text: str) -> None:
    stderr.print(text, soft_wrap=True)


def warn(text: str) -> None:
    stderr.print(f"Warning: {text}", style="yellow", soft_wrap=True)


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(_plain(result), allow_nan=False))


def _plain(value: Any) -> Any:
    """Arrays become lists, NaN and infinity null, paths and dates text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], title: str | None = None, left: Sequence[int] = ()
) -> None:
    """Columns are right-aligned but for those numbered in `left`."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        table.add_column(Text(heading), justify="left" if index in left else "right", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    if title:
        say(title, style="bold")
    # A number cut or folded would be misread, so a table may run wider than the terminal.
    Console(width=400, highlight=False).print(table)
