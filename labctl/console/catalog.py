"""What the lists show of each session, remembered until its file changes."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from labctl.console.lab import Lab
from labctl.errors import LabctlError
from labctl.recording import journal
from labctl.recording.setup import Setup
from labctl.recording.store import open_session
from labctl.workflows.replay import replay


@dataclass(frozen=True)
class Entry:
    path: Path
    name: str
    created: datetime
    status: str
    """A run's status, or "running", or "unreadable"."""
    site: str = ""
    kind: str = ""
    plan: str = ""
    limit: str = ""
    eut: str = ""
    simulated: bool = False
    words: str = ""
    """All that a search looks through."""

    @property
    def short_name(self) -> str:
        return self.name.removeprefix("sessions/").removesuffix(".h5")

    @property
    def label(self) -> str:
        return " · ".join(filter(None, (self.short_name, self.eut)))

    def matches(self, search: str, verdict: str = "") -> bool:
        text = f"{self.name} {self.created:%Y-%m-%d %H:%M} {self.status} {verdict} {self.words}".casefold()
        return all(word in text for word in search.casefold().split())


def entries(lab: Lab, running: tuple[Path, Setup] | None = None) -> list[Entry]:
    """Newest first. The session that is being recorded is left to its run."""
    found = [
        _described(path, lab.name_of(path), running[1], "running")
        if running and path == running[0]
        else _entry(path, lab.name_of(path), _stamp(path))
        for path in lab.sessions()
    ]
    return sorted(found, key=lambda entry: (entry.created, entry.name), reverse=True)


def verdict(entry: Entry) -> str:
    """Slower than the rest, since it replays the session. Empty without a limit."""
    return _verdict(entry.path, _stamp(entry.path)) if entry.limit and entry.status != "running" else ""


def _stamp(path: Path) -> tuple[int, int]:
    for file in (journal.journal_path(path), path):
        try:
            state = file.stat()
        except OSError:
            continue
        return state.st_mtime_ns, state.st_size
    return 0, 0


@lru_cache(maxsize=20_000)
def _entry(path: Path, name: str, stamp: tuple[int, int]) -> Entry:
    try:
        with open_session(path) as session:
            return _described(path, name, session.setup, session.status)
    except (LabctlError, OSError, ValueError):
        return Entry(path, name, datetime.fromtimestamp(stamp[0] / 1e9).astimezone(), "unreadable")


def _described(path: Path, name: str, setup: Setup, status: str) -> Entry:
    site, limit = setup.site, setup.limit.name if setup.limit else ""
    eut = setup.details.eut or (setup.scene.name if setup.scene else "")
    details = [text for text in setup.details.model_dump().values() if isinstance(text, str)]
    words = [site.name, site.label, setup.plan.name, limit, eut, "simulated" * setup.simulated, *details]
    shown = (site.name, site.kind, setup.plan.name, limit, eut, setup.simulated)
    return Entry(path, name, setup.created.astimezone(), status, *shown, " ".join(words))


@lru_cache(maxsize=20_000)
def _verdict(path: Path, stamp: tuple[int, int]) -> str:
    try:
        judged = replay(path).verdict
    except (LabctlError, OSError, ValueError):
        return "unreadable"
    return judged.outcome if judged else ""
