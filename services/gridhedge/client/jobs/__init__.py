"""Hosting the services, and playing a scenario through them."""
