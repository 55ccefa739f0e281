"""Errors that the operator can act on. Each message names the cause and the remedy."""


class LabctlError(Exception):
    """Base of the errors that labctl raises on purpose."""


class InputError(LabctlError, ValueError):
    """Bad input, or a request refused before anything moved."""


class StorageError(LabctlError):
    """The disk failed or is full."""
