"""Readers of published cases: MATPOWER, pandapower and pglib-uc."""
