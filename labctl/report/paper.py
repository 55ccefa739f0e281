"""The computed figures of Lee, Chung and Choi (2010), and its numbers beside ours."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from labctl.kinds import POLARIZATIONS, Floats, Polarization
from labctl.limits.derive import far_limit
from labctl.limits.factors import six_source_factor
from labctl.limits.limit import shipped_limit
from labctl.report.csv_file import write_csv
from labctl.report.limit_figure import limit_figure
from labctl.report.model_figures import FACTOR_LABEL, POLARIZATION_NAMES, six_source_figure, spectra_figure
from labctl.report.style import save
from labctl.theory.dipoles import AXES, RECEIVED_AS, DipoleKind, wavenumber
from labctl.theory.sites import PAPER_FAR, PAPER_FREQUENCIES_HZ, PAPER_OATS, dipole_correlation, held_field
from labctl.theory.six_sources import FactorRange, random_points, six_source_correlation
from labctl.theory.statistical import statistical_correlation

_MOMENT_A_M = 1 * 0.2
_KINDS: tuple[DipoleKind, ...] = ("electric", "magnetic")
# The paper gives no coordinates. Its spreads are those of points within about ±1 cm.
_SMALL_M, _LARGE_M = 0.02, 0.5

_Plate = tuple[int, Figure, Mapping[str, Floats]]
_Studies = Mapping[float, Mapping[Polarization, FactorRange]]


@dataclass(frozen=True)
class Comparison:
    """NaN stands for a number that is not given, or does not exist."""

    quantity: str
    paper_db: float
    labctl_db: float
    difference_db: float
    remark: str


def write_paper(folder: Path, euts: int = 1000, seed: int = 0) -> tuple[list[Comparison], list[Path]]:
    """Write figures 3-8, 17, 18 and 20, their data, and comparison.csv. Returns its rows and all paths."""
    folder.mkdir(parents=True, exist_ok=True)
    studies = {
        size_m: six_source_correlation(random_points(size_m, 3, seed)) for size_m in (_SMALL_M, _LARGE_M)
    }
    rows = [*_dipole_rows(), *_many_source_rows(studies, euts, seed), *_measured_rows()]
    files = [
        write_csv(folder / "comparison.csv", [each.name for each in fields(Comparison)], map(astuple, rows))
    ]
    for number, figure, columns in (*_dipole_plates(), *_many_source_plates(studies, seed)):
        table = np.column_stack([PAPER_FREQUENCIES_HZ, *columns.values()]).tolist()
        files.append(save(figure, folder / f"figure-{number:02}.png"))
        files.append(write_csv(folder / f"figure-{number:02}.csv", ["frequency_hz", *columns], table))
    return rows, sorted(files)


def _dipole_plates() -> Iterator[_Plate]:
    def plate(
        number: int, title: str, remark: str, kind: DipoleKind, curves: list[Floats], unit: str
    ) -> _Plate:
        quantity, absent = (FACTOR_LABEL, "undefined") if unit == "db" else ("Field (dBV/m)", "no field")
        labels = [f"{axis} dipole, received as {RECEIVED_AS[kind, axis]}" for axis in AXES]
        lines = dict(zip(labels, curves, strict=True))
        figure = spectra_figure(
            f"Fig. {number}: {title}", remark, quantity, PAPER_FREQUENCIES_HZ, lines, absent
        )
        return number, figure, {f"{axis}_{unit}": curve for axis, curve in zip(AXES, curves, strict=True)}

    for offset, kind in enumerate(_KINDS):
        moment = _MOMENT_A_M / (wavenumber(PAPER_FREQUENCIES_HZ) if kind == "magnetic" else 1)
        source = "1 A over 0.2 m."
        if kind == "magnetic":
            source = "The paper gives no loop area; this loop radiates the power of 1 A over 0.2 m."
        held = {}
        for number, site in ((3 + offset, PAPER_OATS), (5 + offset, PAPER_FAR)):
            held[site] = [
                held_field(kind, axis, PAPER_FREQUENCIES_HZ, site, envelope=True) + 20 * np.log10(moment)
                for axis in AXES
            ]
            title = f"{kind} dipoles, {site.distance_m:g} m {site.site.upper()}"
            yield plate(number, title, f"{site}. {source} Enveloped.", kind, held[site], "dbv_m")
        factors = [far - oats for far, oats in zip(held[PAPER_FAR], held[PAPER_OATS], strict=True)]
        remark = (
            "The z dipole has no FAR field, so no factor. The paper's curve fits that zero drawn as 0 dB."
        )
        yield plate(7 + offset, f"correlation factors of {kind} dipoles", remark, kind, factors, "db")


def _many_source_plates(studies: _Studies, seed: int) -> Iterator[_Plate]:
    remark = (
        f"720 placements on each of 3 random sets of points (seed {seed}). The paper gives no coordinates."
    )
    for number, polarization in zip((18, 17), POLARIZATIONS, strict=True):
        ranges = {f"Within ±{size_m * 50:g} cm": study[polarization] for size_m, study in studies.items()}
        columns = {}
        for size_m, study in studies.items():
            columns[f"min_db_within_{size_m * 50:g}_cm"] = study[polarization].min_db
            columns[f"max_db_within_{size_m * 50:g}_cm"] = study[polarization].max_db
        title = f"Fig. {number}: six sources, {POLARIZATION_NAMES[polarization].lower()} polarisation"
        yield number, six_source_figure(title, remark, ranges), columns
    oats_limit = shipped_limit("cispr22-b-10m")
    factor = six_source_factor(
        random_points(_SMALL_M, 3, seed), f"3 sets of points within ±1 cm (seed {seed})"
    )
    limit = far_limit(oats_limit, factor).model_copy(update={"title": "Fig. 20: FAR limits from six sources"})
    levels = {f"{each.lower()}_dbuv_m": limit.at(PAPER_FREQUENCIES_HZ, each) for each in POLARIZATIONS}
    yield 20, limit_figure(limit, [oats_limit]), levels


def _row(quantity: str, paper_db: float, labctl_db: float, remark: str = "") -> Comparison:
    return Comparison(quantity, float(paper_db), float(labctl_db), float(labctl_db - paper_db), remark)


def _dipole_rows() -> Iterator[Comparison]:
    factor_db = {source: dipole_correlation(*source, PAPER_FREQUENCIES_HZ) for source in RECEIVED_AS}
    electric_x = factor_db["electric", "x"]
    yield _row("Mean C, electric x", 5.3, electric_x.mean())
    yield _row("Largest C, electric x", 15, electric_x.max(), "At 30 MHz; NEC-2 agrees with labctl")
    for (kind, axis), values_db in factor_db.items():
        if axis == "z":
            yield _row(f"Mean C, {kind} z", np.nan, values_db.mean(), "Undefined; the paper has -15 to -5 dB")
            continue
        if (kind, axis) != ("electric", "x"):
            yield _row(f"Mean C, {kind} {axis}", np.nan, values_db.mean(), "Not given in the paper")
        above_db = values_db[PAPER_FREQUENCIES_HZ >= 100e6].mean()
        yield _row(f"Mean C from 100 MHz, {kind} {axis}", 5, above_db, "The paper says about 5 dB")


def _many_source_rows(studies: _Studies, euts: int, seed: int) -> Iterator[Comparison]:
    for size_m, study in studies.items():
        for polarization, paper_db in zip(POLARIZATIONS, (0.18815, 0.20681), strict=True):
            quantity = f"Largest spread, {polarization}, ±{size_m * 50:g} cm"
            yield _row(quantity, paper_db, study[polarization].spread_db.max(), "The paper gives no EUT size")
    stronger = statistical_correlation(euts, seed)["max"]
    low = stronger.frequency_hz <= 200e6
    for band, paper_db, chosen in (("30-200", 7, low), ("200-1000", 5, ~low)):
        mean_db = stronger.mean_db[chosen].mean()
        yield _row(f"Random EUTs, {band} MHz", paper_db, mean_db, "Quoted from CISPR/A/665/DTR")


def _measured_rows() -> Iterator[Comparison]:
    for polarization, printed_db in zip(POLARIZATIONS, (2.94, -7.4), strict=True):
        remark = f"Printed as OATS - FAR, {printed_db:+g} dB; no raw data"
        yield _row(f"Measured mean C, {polarization}", -printed_db, np.nan, remark)
