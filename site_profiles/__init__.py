"""Shipped sites, plans, limits, scenes and example tables."""
