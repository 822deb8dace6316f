"""The aggregator's game of GBD, whose players anticipate prices."""
