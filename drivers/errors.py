"""What can go wrong with an instrument. Messages are one line: the cause, then the remedy."""


class InstrumentError(Exception):
    """A fault that retrying did not or cannot cure."""


class UnsupportedError(InstrumentError):
    """The driver or instrument cannot do what was asked. Nothing was substituted."""


class MotionError(InstrumentError):
    """An axis stalled, hit a limit, or did not arrive."""


class HaltedError(InstrumentError):
    """The rack was halted: no further measurement or move is made."""
