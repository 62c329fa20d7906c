"""All that happens before and after the services."""
