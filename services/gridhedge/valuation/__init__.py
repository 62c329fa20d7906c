"""What designs are worth over simulated years, and the best mix of the offers."""
