"""Flags that the `cal` and `traces` commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labctl.errors import InputError

if TYPE_CHECKING:
    from calibration.library import Library
    from calibration.read import ReadOptions

KindChoice = StrEnum("KindChoice", "antenna cable attenuator preamp")
InterpolationChoice = StrEnum("InterpolationChoice", "linear log")
SignChoice = StrEnum("SignChoice", "keep flip")
DecimalChoice = StrEnum("DecimalChoice", "point comma")
RepeatsChoice = StrEnum("RepeatsChoice", "step first last mean")

_PLOT_TYPES = (".png", ".svg", ".pdf")


def _check_plot(path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in _PLOT_TYPES:
        raise InputError(f"Cannot draw to {path}. End the name with {', '.join(_PLOT_TYPES)}.")
    return path


LibraryFlag = Annotated[
    Path | None,
    typer.Option(
        "--library", metavar="DIR", help="The library. Default: LABCTL_LIBRARY, else ./calibration-library."
    ),
]
FrequencyUnitFlag = Annotated[
    str | None,
    typer.Option("--frequency-unit", metavar="UNIT", help="Hz, kHz, MHz or GHz, if the file gives none."),
]
ColumnFlag = Annotated[
    str | None,
    typer.Option(
        "--column", metavar="NAME|N", help="A heading, or a number counting value columns or traces from 1."
    ),
]
InterpolationFlag = Annotated[
    InterpolationChoice | None,
    typer.Option(
        "--interpolation", case_sensitive=False, help="Over frequency. Default: the file's, else linear."
    ),
]
FromGainFlag = Annotated[
    bool, typer.Option("--from-gain", help="Convert antenna gain in dBi to antenna factor.")
]
SignFlag = Annotated[
    SignChoice | None,
    typer.Option(
        "--sign", case_sensitive=False, help="Keep or flip the file's sign, to make loss or gain positive."
    ),
]
DecimalFlag = Annotated[
    DecimalChoice | None,
    typer.Option(
        "--decimal", case_sensitive=False, help="The decimal mark, where 1,000 could be read two ways."
    ),
]
RepeatsFlag = Annotated[
    RepeatsChoice | None,
    typer.Option(
        "--repeats", case_sensitive=False, help="For a frequency with two values; step if two bands meet."
    ),
]
PlotFlag = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", callback=_check_plot, help="Draw it to a PNG, SVG or PDF file."),
]
AllRowsFlag = Annotated[bool, typer.Option("--all-rows", help="Print every row, not a selection.")]


def chosen(choice: StrEnum | None) -> Any:
    """The plain word, which the library types as a Literal."""
    return None if choice is None else choice.value


def open_library(folder: Path | None) -> "Library":
    from calibration.library import Library, default_library_folder

    return Library(folder or default_library_folder())


def read_options(
    frequency_unit: str | None,
    column: str | None,
    interpolation: InterpolationChoice | None,
    from_gain: bool,
    sign: SignChoice | None,
    decimal: DecimalChoice | None,
    repeats: RepeatsChoice | None,
) -> "ReadOptions":
    from calibration.read import ReadOptions

    return ReadOptions(
        frequency_unit,
        column,
        chosen(interpolation),
        from_gain,
        chosen(sign),
        chosen(decimal),
        chosen(repeats),
    )
