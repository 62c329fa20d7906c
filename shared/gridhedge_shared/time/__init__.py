"""Market days, the time grid, and peak hours."""
