"""TSG17: the iterative and the one-shot scheme on a price curve."""
