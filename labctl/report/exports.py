"""A result or a correlation as a folder of CSV files and figures."""

from dataclasses import astuple, fields
from pathlib import Path

from labctl.postprocess.ambients import AmbientSignal
from labctl.postprocess.correlation import Correlation
from labctl.postprocess.emissions import Emission
from labctl.postprocess.result import Result
from labctl.report import session_figures
from labctl.report.csv_file import write_csv
from labctl.report.style import save


def _write_marked(path: Path, headings: list[str], rows: list[tuple[object, ...]], *results: Result) -> Path:
    """The marks stand in every row, so that no copied part loses them."""
    marks = "; ".join(session_figures.marks(*results))
    return write_csv(path, [*headings, "marks"], ((*row, marks) for row in rows))


def export_result(result: Result, folder: Path, prefix: str = "") -> list[Path]:
    columns = ("frequency_hz", "field_dbuv_m", "reading_dbuv", "azimuth_deg", "height_m")
    points = [
        (name, round(frequency_hz, 1), *(round(value, 3) for value in values))
        for name, spectrum in result.spectrum.items()
        for frequency_hz, *values in zip(
            *(getattr(spectrum, column).tolist() for column in columns), strict=True
        )
    ]
    tables: dict[str, tuple[list[str], list[tuple[object, ...]]]] = {
        "spectrum": (["polarization", *columns], points),
        "emissions": ([column.name for column in fields(Emission)], list(map(astuple, result.emissions))),
    }
    if result.ambient_spectrum:
        tables["ambients"] = (
            [column.name for column in fields(AmbientSignal)],
            list(map(astuple, result.ambients)),
        )
    files = [_write_marked(folder / f"{prefix}{name}.csv", *table, result) for name, table in tables.items()]
    return [*files, save(session_figures.spectrum_figure(result), folder / f"{prefix}spectrum.png")]


def export_correlation(correlation: Correlation, folder: Path) -> list[Path]:
    columns = ["frequency_hz", "far_dbuv_m", "oats_dbuv_m", "measured_db", "theory_db"]
    rows: list[tuple[object, ...]] = [
        (name, *(round(value, 3) for value in values))
        for name, factor in correlation.factors.items()
        for values in zip(*(getattr(factor, column).tolist() for column in columns), strict=True)
    ]
    return [
        _write_marked(
            folder / "correlation.csv", ["polarization", *columns], rows, correlation.far, correlation.oats
        ),
        save(session_figures.correlation_figure(correlation), folder / "correlation.png"),
        save(session_figures.sites_figure(correlation), folder / "both-sites.png"),
    ]
