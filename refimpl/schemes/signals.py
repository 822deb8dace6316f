"""TSG17's epsilon and personal prices under the names that `proofs` imports."""

from refimpl.definitions.one_shot import (
    device_epsilon,
    markup_threshold,
    personal_prices,
    rival_swap,
)

__all__ = ["device_epsilon", "markup_threshold", "personal_prices", "rival_swap"]
