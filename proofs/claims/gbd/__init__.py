"""GBD: the aggregator's game."""

ORDER = ("payoff", "rest", "convergence", "stability", "study")
"""The modules with claims, in the order of the paper."""
