"""A lab's own folder: its profiles, plans, limits, tables, library and sessions."""

import shutil
from pathlib import Path

from labctl.config.document import SHIPPED

_COPIED = {
    "sites": ("templates/my-*.yaml", "templates/saved-traces.yaml", "sites/sim-*.yaml"),
    "plans": ("plans/*.yaml",),
    "limits": ("limits/cispr32-b-10m.yaml",),
    "scenes": ("scenes/*.yaml",),
    "tables": ("tables/*.csv",),
    "calibration-library": (),
    "sessions": (),
    ".": ("templates/details.yaml",),
}


def init_lab(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files that were copied, and those left alone because they exist."""
    copied: list[Path] = []
    kept: list[Path] = []
    for name, patterns in _COPIED.items():
        (folder / name).mkdir(parents=True, exist_ok=True)
        for source in sorted(file for pattern in patterns for file in SHIPPED.glob(pattern)):
            target = folder / name / source.name
            if target.exists():
                kept.append(target)
            else:
                copied.append(Path(shutil.copyfile(source, target)))
    return copied, kept
