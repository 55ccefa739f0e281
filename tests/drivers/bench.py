"""A simulated site with a signal simple enough to predict by hand."""

import contextlib
from dataclasses import dataclass, field

import numpy as np
import pytest

from drivers.clock import VirtualClock
from drivers.context import Context
from drivers.rack import Rack
from drivers.simulated.faults import Faults
from drivers.simulated.mechanics import Mechanics
from drivers.simulated.quirks import Quirks
from drivers.simulated.signal import Signal
from drivers.simulated.site import SimulatedInstruments

WEIGHTING_DB = {"peak": 0.0, "quasi-peak": -4.0, "average": -9.0}


def ramp_dbuv(settings):
    """34.5 dBµV plus 1 dB every 100 MHz. As float32, levels near 34.6 hold the byte 0x0A."""
    frequency_hz = np.linspace(settings.start_hz, settings.stop_hz, settings.points)
    return 34.5 + frequency_hz / 100e6 + WEIGHTING_DB[settings.detector]


@dataclass
class Ramp:
    gain_db: float = 0.0
    strongest_dbuv: float = 60.0
    seen: list = field(default_factory=list)

    def detect(self, settings, started_s):
        self.seen.append((settings, started_s))
        return Signal(ramp_dbuv(settings) + self.gain_db, self.strongest_dbuv)


class Bench(contextlib.ExitStack):
    def __init__(self, clock=None, quirks=None, mechanics=None, faults=None, **instruments):
        super().__init__()
        self.clock = clock or VirtualClock()
        self.source, self.faults = Ramp(), faults or Faults()
        self.mechanics = Mechanics(self.clock, **(mechanics or {}))
        self.transcript, self.reported = [], []
        self.context = Context(self.clock, self.transcript.append, lambda *fault: self.reported.append(fault))
        self.site = self.enter_context(
            SimulatedInstruments(
                self.mechanics,
                self.source,
                self.clock,
                faults=self.faults,
                quirks=Quirks(**(quirks or {})),
                **instruments,
            )
        )
        self.rack = self.enter_context(Rack(self.context))

    def analyzer(self):
        return self.rack.analyzer(self.site.analyzer)

    def table(self):
        return self.rack.turntable(self.site.turntable, 12.0)

    def mast(self):
        return self.rack.mast(self.site.mast, 0.2)

    def polarizer(self):
        return self.rack.polarizer(self.site.mast)

    def sent(self):
        return [line.text for line in self.transcript if line.direction == ">"]

    def settle(self, axis, poll_s=0.5):
        for _ in range(2000):
            self.clock.sleep(poll_s)
            if not axis.is_busy():
                return axis.position()
        raise AssertionError("the axis never came to rest")


def variants(switches_by_driver):
    """Each driver with the default quirks, then with each of its switches the other way."""
    cases = []
    for driver, switches in switches_by_driver.items():
        cases.append(pytest.param(driver, {}, id=driver))
        for name in switches.split():
            default = getattr(Quirks(), name)
            cases.append(pytest.param(driver, {name: not default}, id=f"{driver}-{name}"))
    return cases
