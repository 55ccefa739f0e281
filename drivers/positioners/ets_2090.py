"""ETS-Lindgren (EMCO) 2090. Each device has a GPIB address of its own, and writes are not answered."""

import re
from dataclasses import replace

from drivers.errors import MotionError, TransientError
from drivers.positioners.device import expect, step_down
from drivers.positioners.ets import EtsDevice

_DONE, _REFUSED, _NOT_UNDERSTOOD = 1, 16, 32


class Ets2090(EtsDevice):
    idn_pattern = r"(EMCO|ETS).*\b2090"

    _asked_type = False
    _type_is_unknown = False
    _two_speed = False

    def connect(self) -> None:
        idn = self.link.idn
        revision = re.search(r"REV *(\d+\.\d+)", idn)
        self.identity = replace(
            self.identity, maker="ETS-Lindgren", model="2090", firmware=revision[1] if revision else ""
        )
        self.require_kind("turntable" if "2090-TT" in idn else "mast")
        # A unit without TYP? stays silent, and says why in its status on the next try.
        if self._status() & _NOT_UNDERSTOOD and self._asked_type:
            self._endless = None if self.kind == "turntable" else False
            self._type_is_unknown = True
        if not self._type_is_unknown:
            self._asked_type = True
            self.accept_type(reply := self.ask("TYP?"))
            self._two_speed = "TWO" in reply
        self.clear_old_faults()
        self.command("N2")
        self._presets = 2 if self._two_speed else 4 if revision and float(revision[1]) < 3 else 8
        self.link.send(f"S{self._presets}")
        if self._status() & _REFUSED:
            self._presets = 1

    def ask(self, query: str) -> str:
        return self.link.ask(query)

    def _status(self) -> int:
        return int(expect(r"\+?\d{1,3}", self.ask("*ESR?"), "*ESR?")[0])

    def _checked_status(self, command: str) -> int:
        self.link.send(command)
        status = self._status()
        if status & _NOT_UNDERSTOOD:
            raise TransientError(f"it did not understand {command}")
        if status & _REFUSED:
            self.check_faults()
            raise MotionError(f"{self} refused {command}. Check the controller's limits.")
        return status

    def command(self, command: str) -> None:
        self._checked_status(command)

    def motor_is_running(self) -> bool:
        return not self._checked_status("*OPC") & _DONE

    def set_speed(self, speed: float, top_speed: float) -> float:
        self.command("N2")  # After a power cut it would drop the target's decimals.
        if self._presets == 1:
            return top_speed
        # The presets are taken to be evenly spaced; on a two-speed drive the first is the fast one.
        step = round(step_down(self._presets * speed / top_speed, 1))
        preset = 3 - step if self._two_speed else step
        self.command(f"S{preset}")
        if (actual := self.read_number("S?")) != preset:
            raise TransientError(f"its speed preset reads {actual:g} instead of {preset}")
        return top_speed * step / self._presets
