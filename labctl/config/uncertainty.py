"""A lab's measurement uncertainty budget (CISPR 16-4-2)."""

import math
from typing import Literal

from pydantic import Field

from labctl.config.document import Model
from labctl.config.quantities import Decibels

_DIVISORS = {
    "normal-k1": 1.0,
    "normal-k2": 2.0,
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "u-shaped": math.sqrt(2),
}


class Contribution(Model):
    name: str
    half_width_db: Decibels = Field(ge=0)
    distribution: Literal["normal-k1", "normal-k2", "rectangular", "triangular", "u-shaped"]
    sensitivity: float = 1.0

    @property
    def standard_db(self) -> float:
        return abs(self.sensitivity) * self.half_width_db / _DIVISORS[self.distribution]


class Uncertainty(Model):
    u_cispr_db: Decibels = Field(gt=0)
    budget: list[Contribution] = Field(min_length=1)

    @property
    def u_lab_db(self) -> float:
        return 2 * math.hypot(*(part.standard_db for part in self.budget))

    @property
    def excess_db(self) -> float:
        """What the decision rule adds to every level before it is compared with the limit."""
        return max(0.0, self.u_lab_db - self.u_cispr_db)
