class CalibrationError(ValueError):
    """A file or library that cannot be trusted. The message names the cause and the remedy."""
