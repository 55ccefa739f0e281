"""Figures, tables and PDF reports."""
