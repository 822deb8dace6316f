"""Searches that propose an optimum. Exact code confirms what they find."""
