"""From raw readings to field strength, correlation and verdict: pure functions."""
