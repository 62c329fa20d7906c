"""What a run stores, and how it is read back: see docs/run-folder.md."""
