"""Built-in scenarios, comparisons of hedges, and the papers' studies."""
