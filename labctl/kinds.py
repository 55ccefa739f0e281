"""The small vocabulary that every layer shares."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Polarization = Literal["H", "V"]
SiteKind = Literal["oats", "far"]
Detector = Literal["peak", "quasi-peak", "average"]

POLARIZATIONS: tuple[Polarization, Polarization] = ("H", "V")
