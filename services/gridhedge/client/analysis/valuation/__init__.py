"""From the cube of a valuation's money to its best mix, its break-even prices and its figures."""
