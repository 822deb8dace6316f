"""ENERGY19: vehicles and batteries in a market for energy and reserve."""

ORDER = ("market", "devices", "scheme")
"""The modules with claims, in the order of the paper."""
