"""Searches for exact equilibria. They only propose: `refimpl.equilibrium` judges."""
