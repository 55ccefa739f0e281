"""`labctl demo`."""

from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from labctl.cli.output import JsonFlag, note, print_json, print_table, say
from labctl.cli.summary import headline, print_factors, warn_all
from labctl.errors import InputError

if TYPE_CHECKING:
    from labctl.limits.limit import Limit
    from labctl.postprocess.correlation import Correlation
    from labctl.postprocess.result import Result

app = typer.Typer()

_DEFAULT_FOLDER = "demo-output"
_OATS_LIMIT = "cispr32-b-10m"
_RUNS = {"oats.h5": ("sim-oats-10m", _OATS_LIMIT), "far.h5": ("sim-far-3m", "cispr32-b-far-3m")}
_LIMIT_FILE = "far-limit.yaml"
_STRONG_ON_PURPOSE = (
    "The comb is a reference source, not a product: it is meant to stand well clear of the noise, "
    "so its lines are above the class B limit, as expected."
)


@app.command()
def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: demo-output, or the next free name.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure a comb source at a simulated OATS and FAR, correlate them and derive a FAR limit."""
    folder = out or _free_folder()
    _refuse_used(folder)

    from labctl.limits.limit import shipped_limit
    from labctl.postprocess.correlation import correlate
    from labctl.workflows.derive import derive_limit

    oats, far = (_scan(folder / name, *run) for name, run in _RUNS.items())
    note("Correlating, and writing the figures and the reports...")
    correlation, oats_limit = correlate(far, oats), shipped_limit(_OATS_LIMIT)
    derived = derive_limit(oats_limit, correlation)
    files, warnings = _write(folder, correlation, oats_limit, derived)
    warn_all(warnings)
    if as_json:
        factors = {
            str(name): {"lines": factor.frequency_hz.size, **factor.statistics}
            for name, factor in correlation.factors.items()
        }
        named = {"folder": folder, "oats": oats.path, "far": far.path, "far_limit": folder / _LIMIT_FILE}
        files = [oats.path, far.path, *files]
        print_json({**named, "files": files, "simulated": True, **factors, "warnings": warnings})
    else:
        _print_summary(folder, correlation, oats_limit, derived)


def _free_folder() -> Path:
    names = (Path(_DEFAULT_FOLDER + f"-{number}" * (number > 1)) for number in count(1))
    return next(name for name in names if not name.exists() or (name.is_dir() and not any(name.iterdir())))


def _refuse_used(folder: Path) -> None:
    from labctl.recording.journal import journal_path

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    sessions = [folder / name for name in _RUNS]
    kept = [*sessions, *map(journal_path, sessions), folder / _LIMIT_FILE]
    if taken := [path.name for path in kept if path.exists()]:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}, and sessions and limits are never overwritten. "
            "Give --out another folder."
        )


def _scan(path: Path, site: str, limit: str) -> "Result":
    """The result is replayed from the file. Shipped files only, whatever the current folder holds."""
    from labctl.cli.terminal import Terminal
    from labctl.config.details import Details
    from labctl.config.document import SHIPPED
    from labctl.limits.limit import shipped_limit
    from labctl.workflows.attend import attend
    from labctl.workflows.prepare import prepare
    from labctl.workflows.run import Run

    setup = prepare(
        SHIPPED / "sites" / f"{site}.yaml",
        SHIPPED / "plans" / "max-hold.yaml",
        scene=SHIPPED / "scenes" / "comb.yaml",
        limit=shipped_limit(limit),
        details=Details(lab="labctl demo", eut="Comb generator", notes=_STRONG_ON_PURPOSE),
    )
    note(f"Scanning a comb source at the simulated {setup.site.label}...")
    with Terminal(unattended=True) as terminal:
        result = attend(run := Run(setup, path, [terminal]), terminal)
    if run.error:
        raise run.error
    if result.status != "complete":
        note(f"The demo was interrupted. What it had measured is in {path}.")
        raise typer.Exit(130)
    return result


def _write(
    folder: Path, correlation: "Correlation", oats_limit: "Limit", derived: "Limit"
) -> tuple[list[Path], list[str]]:
    """The files and the warnings."""
    from labctl.report.correlation import write_correlation_report
    from labctl.report.emission import write_emission_report
    from labctl.report.exports import export_correlation, export_result, write_figure
    from labctl.report.limit_figure import limit_figure
    from labctl.workflows.derive import save_limit

    reports = [folder / "emission-report.pdf", folder / "correlation-report.pdf"]
    files = [
        *export_result(correlation.oats, folder, "oats-"),
        *export_result(correlation.far, folder, "far-"),
        *export_correlation(correlation, folder),
        save_limit(derived, folder / _LIMIT_FILE),
        write_figure(folder / "far-limit.png", limit_figure(derived, [oats_limit])),
    ]
    warnings = write_emission_report(correlation.oats, reports[0])
    warnings += write_correlation_report(correlation, reports[1], oats_limit=oats_limit)
    return files + reports, warnings


def _print_summary(folder: Path, correlation: "Correlation", oats_limit: "Limit", derived: "Limit") -> None:
    say()
    say("One comb source, measured at two simulated sites", style="bold")
    for result in (correlation.oats, correlation.far):
        say(f"  {headline(result)}")
    say(_STRONG_ON_PURPOSE)
    say()
    print_factors(correlation)
    say()
    say(f"In {folder}:", style="bold")
    say("  oats-spectrum.png, far-spectrum.png          field strength with the class B limit")
    say("  correlation.png, both-sites.png              the measured factor against theory")
    say("  emission-report.pdf, correlation-report.pdf  the reports; their tables are the .csv files")
    say(f"  {_LIMIT_FILE}, far-limit.png                the limit below, for `labctl scan --limit`")
    say()
    frequency_hz = [50e6, 100e6, 200e6, 300e6, 500e6, 900e6]
    rows = [
        [label, *(f"{level:.1f}" for level in levels)]
        for label, levels in {
            "10 m OATS, class B": oats_limit.at(frequency_hz),
            "3 m FAR, derived, H": derived.at(frequency_hz, "H"),
            "3 m FAR, derived, V": derived.at(frequency_hz, "V"),
        }.items()
    ]
    title = "A FAR limit = the OATS limit + C, in dBµV/m (simulated; no standard states it)"
    print_table(["MHz", *(f"{hz / 1e6:g}" for hz in frequency_hz)], rows, title, left=[0])
