"""A PyPSA network, solved for all its snapshots at once, under PyPSA's own rules."""
