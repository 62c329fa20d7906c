"""What the energy in reservoirs and long stores is worth, from a plan of the weeks ahead."""
