"""Float solvers, which propose an optimum, and the exact elimination that confirms it."""
