"""The maps F_j, which swap power between two periods, and what a swap depends on.

Start with `maps.py`. It rests on `bounds.py`, for how much power can move, and on `line_search.py`,
for how much pays. `position.py` is what a device knows, and `broadcast.py` what it is told.
"""
