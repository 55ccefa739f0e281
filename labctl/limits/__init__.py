"""Emission limits as data, and FAR limits derived from them."""
