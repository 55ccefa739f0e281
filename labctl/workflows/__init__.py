"""Whole jobs, as the command line, the console and the Python API call them."""
