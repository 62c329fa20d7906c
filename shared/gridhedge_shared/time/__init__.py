"""Market days, the time grid, peak hours and holidays."""
