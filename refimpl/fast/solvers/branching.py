"""Branch and bound in which floats propose and exact bounds decide."""

from refimpl.exact.branching import Search


class FloatSearch(Search):
    """The search for a large linear program."""
