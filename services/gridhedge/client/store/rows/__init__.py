"""Turning a run's events into the rows of its tables."""
