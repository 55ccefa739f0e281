"""Motorised axes as the sequencer sees them: units, limits, retries, the halt latch and stopping."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

from drivers.context import Identity
from drivers.errors import MotionError, UnsupportedError
from drivers.positioners.device import Device
from drivers.positioners.interface import Polarization

T = TypeVar("T")

# Short at first, so that one lost reply leaves time to stop the next axis within half a second.
_STOP_TIMEOUTS_S = (0.12, 0.12, 0.5, 1.0)
_SETTLE_S = 0.1
_CM_PER_M = 100.0


def stop_devices(devices: list[Device]) -> list[str]:
    """Stop the devices on one link. Returns a line for each that did not confirm it."""
    link = devices[0].link
    for device in devices:
        device.stops_asked += 1
    with link.priority():
        failures = _stop_in_rounds(devices)
        if link.gave_way and not failures:
            # A move sent on the abandoned connection could still overtake the stop.
            link.gave_way = False
            time.sleep(_SETTLE_S)
            failures = _stop_in_rounds(devices)
    return failures


def _stop_in_rounds(devices: list[Device]) -> list[str]:
    unconfirmed = dict.fromkeys(devices, "")
    for timeout_s in _STOP_TIMEOUTS_S:
        for device in list(unconfirmed):
            try:
                device.link.run_urgently(device.stop, timeout_s)
                del unconfirmed[device]
            except Exception as error:  # Whatever it is, the other axes must still be stopped.
                unconfirmed[device] = str(error).rstrip(".")
    return [
        f"{device} did not confirm the stop: {why}. Stop it by hand." for device, why in unconfirmed.items()
    ]


class _Motorised:
    hand_operated = False

    def __init__(self, device: Device) -> None:
        self._device, self._link = device, device.link

    @property
    def identity(self) -> Identity:
        return self._device.identity

    def _start(self, motion: Callable[[], T]) -> T:
        stops_before = self._device.stops_asked

        def unless_stopped() -> T:
            # Under the lock: a stop that is asked for later than this is also sent later than the move.
            self._link.halt.check()
            if self._device.stops_asked != stops_before:
                raise MotionError(f"{self._device} was stopped as it was starting. Start the move again.")
            return motion()

        self._link.halt.check()
        return self._link.run(unless_stopped)


class MotorAxis(_Motorised):
    def __init__(self, device: Device, top_speed: float) -> None:
        super().__init__(device)
        self._scale, self._unit = (_CM_PER_M, " m") if device.kind == "mast" else (1.0, "°")
        self._top_speed = top_speed

    def limits(self, polarization: Polarization) -> tuple[float, float]:
        lowest, highest = self._link.run(lambda: self._device.limits(polarization))
        return lowest / self._scale, highest / self._scale

    def position(self) -> float:
        return self._link.run(self._device.position) / self._scale

    def is_busy(self) -> bool:
        return self._link.run(self._device.is_busy)

    def start_move(self, target: float, speed: float) -> float:
        device, scale = self._device, self._scale
        if not (math.isfinite(target) and speed > 0):
            raise MotionError(f"{device} cannot go to {target} at speed {speed}. Give a place and a speed.")

        def move() -> float:
            self._check_limits(target)
            nominal = device.set_speed(min(speed, self._top_speed) * scale, self._top_speed * scale)
            self._link.halt.check()
            device.seek(round(target * scale, 1) + 0.0)
            return nominal / scale

        return self._start(move)

    def _check_limits(self, target: float) -> None:
        device = self._device
        polarization = device.polarization() if device.kind == "mast" else "H"
        either: list[Polarization] = [polarization] if polarization else ["H", "V"]
        for lowest, highest in map(device.limits, either):
            if not lowest <= round(target * self._scale, 1) <= highest:
                raise MotionError(
                    f"{device} cannot go to {target:g}{self._unit}: its controller allows "
                    f"{lowest / self._scale:g} to {highest / self._scale:g}{self._unit}. "
                    "Keep the travel within that."
                )

    def stop(self) -> None:
        if failures := stop_devices([self._device]):
            raise MotionError(failures[0])


class MotorPolarizer(_Motorised):
    def polarization(self) -> Polarization | None:
        return self._link.run(self._device.polarization)

    def start_flip(self, polarization: Polarization) -> None:
        if polarization not in ("H", "V"):
            raise UnsupportedError(f"{polarization!r} is not a polarisation. Use H or V.")
        self._start(lambda: self._device.flip(polarization))
