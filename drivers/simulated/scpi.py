"""SCPI as an instrument reads it: short and long forms, optional nodes, compound messages, units."""

import functools
import math
import re
from collections.abc import Callable
from dataclasses import dataclass

_UNIT = re.compile(r"""(?:[^;"']|"[^"]*"|'[^']*')+""")
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")
HERTZ = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
SECONDS = {"S": 1.0, "MS": 1e-3, "US": 1e-6, "NS": 1e-9}
DECIBELS = {"DB": 1.0}


class ScpiError(Exception):
    def __init__(self, code: int, text: str) -> None:
        super().__init__(text)
        self.code, self.text = code, text


@dataclass(frozen=True)
class Command:
    write: Callable[[str], object] | None = None
    read: Callable[[str], str | bytes] | None = None


def short_form(mnemonic: str) -> str:
    return "".join(letter for letter in mnemonic if not letter.islower())


def _header_regex(pattern: str) -> re.Pattern[str]:
    """`[SENSe]:BANDwidth|BWIDth:[RESolution]`; a trailing `#` stands for an optional suffix 1."""
    regex = ""
    for node in pattern.split(":"):
        names = node.strip("[]")
        forms = [form for name in names.rstrip("#").split("|") for form in (name.upper(), short_form(name))]
        one = f":(?:{'|'.join(map(re.escape, forms))}){'1?' if names.endswith('#') else ''}"
        regex += f"(?:{one})?" if node.startswith("[") else one
    return re.compile(regex)


_compiled = functools.cache(_header_regex)


class CommandTree:
    def __init__(self) -> None:
        self._commands: dict[str, Command] = {}
        self._found: dict[str, Command] = {}

    def add(
        self,
        pattern: str,
        write: Callable[[str], object] | None = None,
        read: Callable[[str], str | bytes] | None = None,
    ) -> None:
        self._commands[pattern] = Command(write, read)

    def execute(self, header: str, argument: str) -> str | bytes | None:
        name = header.removesuffix("?")
        if name not in self._found:
            matching = (
                each for pattern, each in self._commands.items() if _compiled(pattern).fullmatch(name)
            )
            if found := next(matching, None):
                self._found[name] = found
        command = self._found.get(name, Command())
        if name != header and command.read:
            return command.read(argument)
        if name == header and command.write:
            command.write(argument)
            return None
        raise ScpiError(-113, f"Undefined header;{header[:40]}")


@functools.lru_cache(maxsize=4096)
def _split_unit(unit: str) -> tuple[str, str]:
    header, *argument = unit.split(maxsplit=1) or [""]
    return header.upper(), "".join(argument).strip()


def split_message(message: str) -> list[tuple[str, str]]:
    """Each header from the root, with its argument. One with no colon goes on from the one before."""
    units, path = [], ""
    for header, argument in map(_split_unit, _UNIT.findall(message)):
        if header.startswith("*"):
            units.append((f":{header}", argument))
        elif header:
            header = header if header.startswith(":") else f"{path}:{header}"
            path = header.rpartition(":")[0]
            units.append((header, argument))
    return units


def split_number(argument: str) -> tuple[float, str]:
    if not argument:
        raise ScpiError(-109, "Missing parameter")
    found = _NUMBER.fullmatch(argument.upper())
    if not found or not math.isfinite(float(found[1])):
        raise ScpiError(-104, "Data type error")
    return float(found[1]), found[2]


def parse_number(argument: str, units: dict[str, float] | None = None) -> float:
    value, suffix = split_number(argument)
    if suffix and suffix not in (units or {}):
        raise ScpiError(-131, "Invalid suffix")
    return value * (units or {}).get(suffix, 1.0)


def parse_choice(argument: str, choices: tuple[str, ...]) -> str:
    """The short form of the choice that was named."""
    for choice in choices:
        if argument.upper() in (choice.upper(), short_form(choice)):
            return short_form(choice)
    raise ScpiError(-141, "Invalid character data")


def parse_switch(argument: str) -> bool:
    return parse_choice(argument, ("ON", "OFF", "1", "0")) in ("ON", "1")
