"""Radiated-emission testing at open-area sites and in fully anechoic rooms."""

import importlib
from typing import TYPE_CHECKING, Any

from labctl.version import __version__

if TYPE_CHECKING:
    from calibration.errors import CalibrationError
    from calibration.read import read_table
    from drivers.errors import InstrumentError
    from labctl.errors import InputError, StorageError
    from labctl.limits.limit import load_limit
    from labctl.postprocess.correlation import Correlation, correlate
    from labctl.postprocess.field import field_strength
    from labctl.postprocess.result import Result
    from labctl.workflows.attend import resume, scan
    from labctl.workflows.replay import replay

__all__ = [
    "CalibrationError",
    "Correlation",
    "InputError",
    "InstrumentError",
    "Result",
    "StorageError",
    "__version__",
    "correlate",
    "field_strength",
    "load_limit",
    "read_table",
    "replay",
    "resume",
    "scan",
]

# Imported on first use, so that the command line starts quickly.
_HOMES = {
    "calibration.errors": ("CalibrationError",),
    "calibration.read": ("read_table",),
    "drivers.errors": ("InstrumentError",),
    "labctl.errors": ("InputError", "StorageError"),
    "labctl.limits.limit": ("load_limit",),
    "labctl.postprocess.correlation": ("Correlation", "correlate"),
    "labctl.postprocess.field": ("field_strength",),
    "labctl.postprocess.result": ("Result",),
    "labctl.workflows.attend": ("resume", "scan"),
    "labctl.workflows.replay": ("replay",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'labctl' has no attribute '{name}'")
