"""Which thermal units run: for the day-ahead market, and for the outlook that foresees it."""
