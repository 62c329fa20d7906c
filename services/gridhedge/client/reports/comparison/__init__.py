"""A comparison's page, and its text for the terminal."""
