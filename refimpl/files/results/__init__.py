"""Results, runs and traces as JSON."""
