"""GBD: the aggregator's game."""
