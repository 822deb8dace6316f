"""TSG17: the iterative and the one-shot scheme on a price curve."""

ORDER = ("iterative", "one_shot")
"""The modules with claims, in the order of the paper."""
