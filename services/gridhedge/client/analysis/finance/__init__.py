"""Debt, tax and the return on equity, from yearly revenue. See docs/guides/lenders.md."""
