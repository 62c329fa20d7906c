"""A month of one contract on the meter, and its check against a counterparty's lines."""
