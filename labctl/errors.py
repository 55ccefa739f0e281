"""Errors that the operator can act on. Each message names the cause and the remedy."""

from pathlib import Path


class LabctlError(Exception):
    """Base of the errors that labctl raises on purpose."""


class InputError(LabctlError, ValueError):
    """Bad input, or a request refused before anything moved."""


class StorageError(LabctlError):
    """The disk failed or is full."""


def resume_command(session: Path) -> str:
    """Double quotes suit every shell, Windows' included."""
    return f'labctl resume "{session}"' if " " in str(session) else f"labctl resume {session}"
