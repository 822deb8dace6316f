"""The markets: the cost of supply, and the prices that follow from it."""
