"""The emission report of one session."""

from collections.abc import Sequence
from pathlib import Path

from labctl.config.details import Details
from labctl.postprocess.result import Result
from labctl.recording.setup import Picture, Setup
from labctl.report.document import findings, measurement
from labctl.report.document.amendment import amend
from labctl.report.document.assets import Assets
from labctl.report.document.blocks import Block, Section, facts, paragraph, section, signatures, small_print
from labctl.report.document.typeset import write_pdf
from labctl.report.files import check_destination
from labctl.report.session_figures import marks, spectrum_figure
from labctl.version import __version__


def write_emission_report(
    result: Result,
    out: Path,
    *,
    template: Path | None = None,
    details: Details | None = None,
    pictures: Sequence[Picture] = (),
) -> list[str]:
    """Write the PDF, and return warnings about it, such as a missing font.

    Whatever is filled in of `details` and their `pictures` amends the session's, and the report says so.
    """
    check_destination(out, ".pdf")
    result, record = amend(result, details, pictures), measurement.record(result)
    setup, assets = result.setup, Assets(warnings=list(record.warnings))
    limit_facts = measurement.limit_facts(result.limit) if result.limit else []
    incidents = measurement.incidents_table(result) or paragraph("None was recorded.")
    sections = [
        section("method", "Site and method", facts(measurement.site_facts(result) + limit_facts)),
        _equipment(setup),
        _spectra(result, assets),
        findings.emissions_section(result),
        findings.ambients_section(result),
        findings.uncertainty_section(result.site.uncertainty),
        findings.verdict_section(result),
        section("incidents", "Overrides and faults", incidents),
        _photographs(setup, assets),
        section("record", "Record", facts([*record.facts, ("Reported with", f"labctl {__version__}")])),
    ]
    report = measurement.report_data(
        "emission",
        "Radiated emission test report",
        measurement.eut_name(setup),
        [result],
        marks(result),
        assets,
        _summary(result),
        sections,
    )
    return write_pdf(report, assets, out, template)


def _summary(result: Result) -> list[Block | None]:
    setup = result.setup
    rows = [
        ("Report number", measurement.report_number(result)),
        ("Customer", f"{setup.details.customer}\n{setup.details.customer_address}".strip()),
        ("Equipment under test", measurement.eut_name(setup) or "Not stated"),
        *measurement.detail_facts(setup, "eut_model", "eut_serial", "eut_received", "eut_mode"),
        *measurement.detail_facts(setup, "eut_setup", "eut_highest_frequency", "conditions"),
        ("Date of test", measurement.tested_on(setup)),
        ("Site", f"{result.site.name}, {result.site.label}"),
        *measurement.detail_facts(setup, "notes"),
    ]
    return [
        findings.verdict_panel(result),
        facts(rows),
        measurement.caveats_panel(result.warnings),
        signatures(measurement.detail_facts(setup, "operator", "authorised_by")),
    ]


def _equipment(setup: Setup) -> Section:
    undated = any(used.due is None for used in setup.tables)
    return section(
        "equipment",
        "Instruments and calibrations",
        measurement.instruments_table(setup),
        measurement.calibrations_table(setup) or paragraph("No correction table was applied."),
        small_print("A dash: not on record. A table from a plain file has no serial or dates.")
        if undated
        else None,
    )


def _spectra(result: Result, assets: Assets) -> Section:
    if not (result.spectrum or result.ambient_spectrum):
        return section("spectra", "Spectra", paragraph("The session holds no usable sweep."))
    caption = "The highest field strength at each frequency, over all the angles and heights measured."
    return section("spectra", "Spectra", assets.figure(spectrum_figure(result, (8.6, 6.2)), caption))


def _photographs(setup: Setup, assets: Assets) -> Section | None:
    if not setup.details.photographs:
        return None
    files = {name: assets.picture(name, setup.pictures) for name in setup.details.photographs}
    items = [{"file": file, "caption": Path(name).stem} for name, file in files.items() if file]
    lost = ", ".join(name for name, file in files.items() if not file)
    return section(
        "photographs",
        "Photographs",
        {"kind": "photographs", "items": items} if items else None,
        small_print(f"Left out as unreadable: {lost}.") if lost else None,
    )
