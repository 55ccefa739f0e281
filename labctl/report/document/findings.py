"""What a session found, as the emission report's blocks."""

from labctl.config.uncertainty import Uncertainty
from labctl.postprocess.emissions import Emission, severity
from labctl.postprocess.result import Result
from labctl.report.document.blocks import (
    Block,
    Section,
    Tone,
    bullets,
    column,
    counted,
    facts,
    margin,
    megahertz,
    number,
    panel,
    paragraph,
    section,
    small_print,
    table,
)

_DETECTORS = {"quasi-peak": "QP", "peak": "PK", "average": "AV"}
_VERDICT_TONES: dict[str, Tone] = {"PASS": "good", "FAIL": "bad", "INCONCLUSIVE": "doubt"}
_REASONS_ON_FIRST_PAGE = 4
_NOTES = {
    "A": "an ambient makes up much of the reading",
    "O": "the receiver was overloaded",
    "E": "seen in the prescan, but absent during its final reading",
    "D": "over the limit, but not with the limit's detector, so no failure by itself",
    "U": "under the limit by less than the excess uncertainty",
}
_DISTRIBUTIONS = {"normal-k1": "Normal, k = 1", "normal-k2": "Normal, k = 2", "u-shaped": "U-shaped"}


def why_no_verdict(result: Result) -> str:
    if result.limit is None:
        return "No limit was applied: this report gives levels only."
    return "Levels from eq. 13 as printed cannot be compared with a limit."


def _prose(sentences: list[str]) -> list[str]:
    """Backticks are a terminal's quotation marks."""
    return [sentence.replace("`", "'") for sentence in sentences]


def verdict_panel(result: Result) -> Block:
    if not (result.verdict and result.limit):
        return panel("No verdict", why_no_verdict(result))
    verdict, items = result.verdict, result.verdict.reasons[:_REASONS_ON_FIRST_PAGE]
    if left := len(verdict.reasons) - len(items):
        items.append(f"And {counted(left, 'more reason')}: see Decision rule and verdict.")
    text = f"Against {result.limit.title}."
    if judged := [each for each in result.emissions if each.margin_db is not None]:
        worst = max([each for each in judged if each.final] or judged, key=severity)
        text += (
            f" Least margin{' of a final reading' * worst.final}: {margin(worst.margin_db)} dB at "
            f"{megahertz(worst.frequency_hz)} MHz {worst.polarization} ({worst.detector})."
        )
    return panel(verdict.outcome, text, _prose(items + verdict.remarks), _VERDICT_TONES[verdict.outcome])


def _judged(emission: Emission, result: Result) -> tuple[Tone, list[str]]:
    """The row's colour and its notes."""
    flags = {"A": emission.masked, "O": emission.overloaded, "E": emission.elusive}
    over = False
    if result.verdict and result.limit and emission.margin_db is not None:
        over = emission.margin_db < result.verdict.added_db
        flags |= {
            "D": over and emission.detector != result.limit.detector,
            "U": over and emission.margin_db >= 0,
        }
    notes = [letter for letter, applies in flags.items() if applies]
    return ("plain" if not over else "doubt" if set(notes) & set("AOD") else "bad"), notes


def emissions_section(result: Result) -> Section:
    if not result.emissions:
        text = "No emission stands out from the noise." if result.spectrum else "Nothing was measured."
        if result.spectrum and result.setup.plan.has_finals and result.limit:
            text = "The prescan found no emission near enough to the limit to need a final reading."
        return section("emissions", "Emissions", paragraph(text))
    judged = [_judged(each, result) for each in result.emissions]
    columns = [
        column("Frequency", "MHz"),
        column("Pol.", text=True),
        column("Angle", "°"),
        column("Height", "m"),
        column("Det.", text=True),
        *(column(*each, width=1) for each in _level_columns(result)),
        column("Note", text=True),
    ]
    rows = [
        [
            megahertz(each.frequency_hz),
            each.polarization,
            number(each.azimuth_deg, 0),
            number(each.height_m),
            _DETECTORS.get(each.detector, "?"),
            *map(number, (each.reading_dbuv, each.antenna_factor_db, each.loss_db, each.gain_db)),
            number(each.field_dbuv_m),
            *((number(each.limit_dbuv_m), margin(each.margin_db)) if result.verdict else ()),
            " ".join(notes),
        ]
        for each, (_, notes) in zip(result.emissions, judged, strict=True)
    ]
    sign = "+" if result.eq13 == "correct" else "−"
    detectors = {each.detector for each in result.emissions}
    letters = {letter for _, notes in judged for letter in notes}
    key = [f"{_DETECTORS.get(name, '?')}: {name}." for name in sorted(detectors)]
    key += [f"{letter}: {meaning}." for letter, meaning in _NOTES.items() if letter in letters]
    return section(
        "emissions",
        "Emissions",
        paragraph(
            f"Field = reading {sign} antenna factor (AF) + path loss − preamplifier gain."
            + " Margin = limit − field: a negative margin is over the limit." * bool(result.verdict)
        ),
        table(columns, rows, [tone for tone, _ in judged]),
        small_print("H: horizontal. V: vertical.", *key, "A dash: not known, or does not apply."),
    )


def _level_columns(result: Result) -> list[tuple[str, str]]:
    terms = [("Reading", "dBµV"), ("AF", "dB/m"), ("Loss", "dB"), ("Gain", "dB"), ("Field", "dBµV/m")]
    return terms + ([("Limit", "dBµV/m"), ("Margin", "dB")] if result.verdict else [])


def ambients_section(result: Result) -> Section:
    if not result.ambient_spectrum:
        text = "There was no scan with the EUT off."
    elif not result.ambients:
        text = "With the EUT off, no signal stood out from the noise."
    else:
        text = "These signals were present with the EUT off. They are marked, and never subtracted."
    columns = [
        *(column(title, "MHz", width=1) for title in ("Frequency", "From", "To")),
        column("Pol.", width=0.6),
        *(column(title, "dBµV/m", width=1) for title in ("Peak field", "Limit")),
        column("Could hide an emission", width=2),
    ]
    rows = [
        [
            *map(megahertz, (each.frequency_hz, each.lowest_hz, each.highest_hz)),
            each.polarization,
            *map(number, (each.field_dbuv_m, each.limit_dbuv_m)),
            "Yes" if each.could_hide else "No",
        ]
        for each in result.ambients
    ]
    tones: list[Tone] = ["doubt" if each.could_hide else "plain" for each in result.ambients]
    return section("ambients", "Ambient signals", paragraph(text), table(columns, rows, tones))


def uncertainty_section(uncertainty: Uncertainty | None) -> Section:
    title = "Measurement uncertainty"
    if uncertainty is None:
        return section("uncertainty", title, paragraph("The site's profile has no uncertainty budget."))
    columns = [
        column("Contribution", text=True, width=3),
        column("Distribution", text=True, width=1.3),
        column("Half-width", "dB", width=1),
        column("Sensitivity", width=1),
        column("Standard", "dB", width=1),
    ]
    rows = [
        [
            part.name,
            _DISTRIBUTIONS.get(part.distribution, part.distribution.capitalize()),
            *map(number, (part.half_width_db, part.sensitivity, part.standard_db)),
        ]
        for part in uncertainty.budget
    ]
    total = (
        f"The expanded uncertainty U_lab is {uncertainty.u_lab_db:.2f} dB (k = 2, about 95 %): twice the root sum "
        f"of squares of the last column. U_cispr for this site is {uncertainty.u_cispr_db:.2f} dB."
    )
    return section("uncertainty", title, paragraph(total), table(columns, rows))


def verdict_section(result: Result) -> Section:
    title, verdict = "Decision rule and verdict", result.verdict
    if not (verdict and result.limit):
        return section("verdict", title, paragraph(why_no_verdict(result)))
    rows = [
        ("Specification", result.limit.title),
        ("Decision rule", verdict.decision_rule),
        ("Verdict", verdict.outcome),
    ]
    return section("verdict", title, facts(rows), bullets(_prose(verdict.reasons + verdict.remarks)))
