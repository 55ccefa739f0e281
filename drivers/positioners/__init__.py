"""Turntables, masts and polarisers, one module a controller."""
