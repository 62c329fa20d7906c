"""What a run stores, and how it is read back: see docs/reference/results.md."""
