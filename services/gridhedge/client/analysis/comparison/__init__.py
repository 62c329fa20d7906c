"""Hedge designs side by side on the same weather: see docs/guides/comparing.md."""
