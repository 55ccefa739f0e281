"""What Windows asks of file names and renames. Kept on every system, so that a lab's folder can move."""

import re
import time
from pathlib import Path

_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def is_unusable(name: str) -> bool:
    return bool(_DEVICES.fullmatch(name) or re.search(r'[<>:"|?*\x00-\x1f]', name))


def rename(source: Path, target: Path) -> None:
    for pause_s in (0.05, 0.2, 1):
        try:
            source.replace(target)
            return
        except PermissionError:  # while a reader or a virus scanner has the file open
            time.sleep(pause_s)
    source.replace(target)
