"""maturo NCD. Writes are not answered, and an error takes the place of the next reply."""

import re
import time
from dataclasses import replace

from drivers.errors import MotionError, TransientError, UnsupportedError
from drivers.positioners.device import NUMBER, expect, step_down
from drivers.positioners.interface import Polarization
from drivers.positioners.registers import NotUnderstoodError, RegisterDevice

_WRITE_PAUSE_S = 0.1
_PRESETS = 8
_REFUSALS_OF_UNKNOWN_COMMAND = 3


class MaturoNcd(RegisterDevice):
    idn_pattern = "maturo"

    _failed_connects = 0
    _position_register = "CP"
    _knows_sf = False
    _sf_refusals = 0

    def connect(self) -> None:
        self.identity = replace(self.identity, maker="maturo", model=self.link.idn.partition(",")[2].strip())
        on_lan = self.link.connection.address.upper().endswith("SOCKET")
        try:
            self.select()
        except TransientError:
            # Some LAN units want a connection for each command and a pause after a write. Every write
            # is followed by a query, so too quick a pace shows here as a lost reply.
            self._failed_connects += 1
            if on_lan and self._failed_connects > 1:
                self.link.reconnects_each_message = True
            raise
        # It does not name the kind of a device, but only the right kind has these limits.
        register = "UL" if self.kind == "mast" else "WL"
        if all(re.fullmatch(r"E\W*[SVD]", self.link.ask(register)) for _ in range(2)):
            raise UnsupportedError(
                f"{self.link} has no {self.kind} limits for axis {self.axis}, so that is not a {self.kind}. "
                "Correct the axis."
            )
        if on_lan:  # CP may give whole numbers only.
            reply = expect(rf"{NUMBER}|E\W*S", self.link.ask("RP"), "RP")[0]
            self._position_register = "CP" if reply.startswith("E") else "RP"

    def _write(self, command: str) -> None:
        self.link.send(command)
        if self.link.reconnects_each_message:
            time.sleep(_WRITE_PAUSE_S)

    def _command(self, command: str) -> bool:
        """Returns the busy flag, whose reply shows that the command was taken."""
        self._write(command)
        return expect("[01]", self.ask("BU"), "BU")[0] == "1"

    def select(self) -> None:
        self.is_busy()

    def is_busy(self) -> bool:
        return self._command(f"LD {self.axis} DV")

    def limits(self, polarization: Polarization) -> tuple[float, float]:
        lowest, highest = super().limits(polarization)
        if self.kind == "mast" and polarization == "V":
            highest = min(highest, self.read("UV"))
        return lowest, highest

    def position(self) -> float:
        self.select()
        return self.read(self._position_register)

    def set_speed(self, speed: float, top_speed: float) -> float:
        self.select()
        # LAN scripts set a speed with SF, but the NCD's manual has only presets, and only for the table.
        if self._sf_refusals < _REFUSALS_OF_UNKNOWN_COMMAND:
            wanted = step_down(speed, 1)
            try:
                self._command(f"LD {wanted:.0f} SF")
                self._knows_sf = True
                return wanted
            except NotUnderstoodError:
                self._sf_refusals += not self._knows_sf
                if self._sf_refusals < _REFUSALS_OF_UNKNOWN_COMMAND:
                    raise
        if self.kind == "mast":
            return top_speed
        preset = round(step_down(_PRESETS * speed / top_speed, 1))
        self._command(f"LD {preset} SP")
        return top_speed * preset / _PRESETS

    def seek(self, target: float) -> None:
        self.select()
        self.link.halt.check()
        # One line, so that GO can never run with an old target.
        self._command(f"LD {target:g} {self.unit} NP GO")

    def stop(self) -> None:
        # Whether ST halts one axis or all is not known.
        self._write(f"LD {self.axis} DV")
        try:
            self._command("ST")
        except MotionError as error:  # An older fault took the place of the confirmation.
            raise TransientError(str(error)) from error

    def polarization(self) -> Polarization | None:
        self.select()
        return "V" if expect("[01]", self.ask("P?"), "P?")[0] == "1" else "H"

    def flip(self, polarization: Polarization) -> None:
        self.select()
        self._command(f"P{polarization}")
