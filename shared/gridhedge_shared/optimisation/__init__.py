"""Building and solving linear and mixed-integer programs."""
