"""Dipoles, sites and many-source studies: pure functions on arrays."""
