"""The layers of a fleet, as the searches use them."""

from refimpl.bulk.layers import collapse

__all__ = ["collapse"]
