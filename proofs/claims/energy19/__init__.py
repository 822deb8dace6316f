"""ENERGY19: vehicles and batteries in a market for energy and reserve."""
