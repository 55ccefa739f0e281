"""Changes made to a session's set-up for a report only. The report owns up to each."""

from collections.abc import Sequence
from dataclasses import replace

from labctl.config.details import Details
from labctl.postprocess.result import Result
from labctl.recording.setup import Picture
from labctl.report.document.measurement import DETAIL_LABELS


def amend(result: Result, details: Details | None, pictures: Sequence[Picture] = ()) -> Result:
    """The details that are filled in take the place of the recorded ones."""
    if details is None:
        return result
    setup, changes, told = result.setup, {}, []
    for key, label in DETAIL_LABELS.items():
        old, new = getattr(setup.details, key), getattr(details, key)
        if new and new != old:
            changes[key] = new
            told.append(label.lower() + (f" (was '{old}')" if old else ""))
    recorded = {picture.name: picture for picture in setup.pictures}
    given = {picture.name: picture for picture in pictures}
    shown = dict(recorded)
    for key, names in (
        ("logo", [details.logo] if details.logo else []),
        ("photographs", details.photographs),
    ):
        redrawn = {name: given[name] for name in names if name in given and given[name] != recorded.get(name)}
        if names and (redrawn or getattr(details, key) != getattr(setup.details, key)):
            changes[key] = getattr(details, key)
            shown |= redrawn
            told.append(key)
    if not changes:
        return result
    update = {"details": setup.details.model_copy(update=changes), "pictures": list(shown.values())}
    amended = replace(result, setup=setup.model_copy(update=update))
    return with_warning(amended, f"AMENDED after the test, and not in the session: {', '.join(told)}.")


def with_warning(result: Result, warning: str) -> Result:
    warnings = [*result.setup.warnings, warning]
    return replace(result, setup=result.setup.model_copy(update={"warnings": warnings}))
