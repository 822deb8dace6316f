"""Twins of the definitions on arrays, for large fleets."""
