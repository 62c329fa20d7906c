"""From a user's own files to a scenario that runs: `gridhedge init`."""
