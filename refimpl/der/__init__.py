"""The aggregator's game of GBD: its players anticipate prices, and its equilibria are irrational."""
