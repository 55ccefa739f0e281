"""Radiated-emission testing at open-area sites and in fully anechoic rooms."""
