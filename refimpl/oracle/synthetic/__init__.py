"""Synthetic cases of any size, written as the keys of a case file. `family.py` is the way in."""
