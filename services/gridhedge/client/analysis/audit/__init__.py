"""Every charge of a run, worked out again from its tables and docs/reference/market-rules.md.

It imports nothing of settlement, payoffs, revenue or operation, so that a mistake there is not
repeated here.
"""
