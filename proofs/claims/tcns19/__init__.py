"""TCNS19: loads on a network, at lower and upper prices."""

ORDER = ("power_flow", "prices", "scheme")
"""The modules with claims, in the order of the paper."""
