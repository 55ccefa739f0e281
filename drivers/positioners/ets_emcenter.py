"""ETS-Lindgren EMCenter with an EMControl 7006-001 card."""

import re
from dataclasses import replace

from drivers.errors import MotionError, TransientError, UnsupportedError
from drivers.positioners.device import expect, step_down
from drivers.positioners.ets import EtsDevice

_REFUSALS = {
    2: "the target is too high",
    3: "the target is too low",
    4: "a scan is running",
    350: "it is held at its lower limit",
    351: "it is held at its upper limit",
    352: "that change is not allowed",
    353: "it has no zero switch",
}
_NO_SUCH_DEVICE = (20, 21, 305)
_GARBLED = (2, 3, 4)
"""From the chassis, the same numbers mean a command that was too long, unknown or too short."""


class EtsEmCenter(EtsDevice):
    terminator = "\r"
    baud_rate = 115200
    idn_pattern = "EMCenter"
    axis_pattern = "[1-7][AB]"
    axis_help = "a slot from 1 to 7 and then A or B, such as 1A"

    def connect(self) -> None:
        card = self.ask("*IDN?")
        found = expect(r"[^,]+, *(EMControl[^,]*), *(.+)", card, "*IDN?")
        self.identity = replace(
            self.identity,
            idn=f"{self.link.idn}; {card}",
            maker="ETS-Lindgren",
            model=found[1],
            firmware=found[2],
        )
        self.accept_type(self.ask("TYP?"))
        self._variable_speed = expect("[01]", self.ask("VS?"), "VS?")[0] == "1"
        self.clear_old_faults()

    def ask(self, query: str) -> str:
        reply = self.link.ask(self.axis + query)
        if found := re.fullmatch(r"ERROR (\d+)", reply):
            code = int(found[1])
            if code in _NO_SUCH_DEVICE:
                raise UnsupportedError(f"{self.link} has no device {self.axis} ({reply}). Correct the axis.")
            if code in _REFUSALS and not (code in _GARBLED and query.endswith("?")):
                raise MotionError(
                    f"{self} refused {query}: {_REFUSALS[code]} ({reply}). Check the controller's limits."
                )
            raise TransientError(f"it answered {self.axis}{query} with {reply}")
        return reply

    def command(self, command: str) -> None:
        expect("OK", self.ask(command), command)

    def motor_is_running(self) -> bool:
        # The manual contradicts itself on the sense of *OPC?, but not on DIR?.
        return int(expect("[+-]?[01]", self.ask("DIR?"), "DIR?")[0]) != 0

    def set_speed(self, speed: float, top_speed: float) -> float:
        if not self._variable_speed:
            return top_speed
        percent = max(step_down(100 * speed / top_speed, 0.1), 1.0)
        self.command(f"SPEED {percent:.1f}")
        actual = self.read_number("SPEED?")
        if not actual > 0 or abs(actual - percent) > 1:  # The drive has 255 steps.
            raise TransientError(f"its speed reads {actual:g} % instead of {percent:.1f} %")
        return top_speed * actual / 100
