"""Correction tables, their file formats and the calibration library."""
