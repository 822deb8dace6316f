"""CDC17: the map F on a price curve, its convergence and its optimality."""
