"""From a scenario's `valuation` section to checked inputs."""
