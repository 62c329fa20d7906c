"""How a plant or a store runs at prices that it takes as given."""
