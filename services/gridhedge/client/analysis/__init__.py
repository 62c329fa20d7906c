"""Figures that are worked out from stored results."""
