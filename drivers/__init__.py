"""Instruments: links, analyzers, positioners and their simulators."""
