"""Spectrum analyzers and EMI receivers, one module a family."""
