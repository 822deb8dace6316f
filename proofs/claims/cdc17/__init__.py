"""CDC17: the map F on a price curve, its convergence and its optimality."""

ORDER = ("equilibrium", "convergence", "optimality")
"""The modules with claims, in the order of the paper."""
