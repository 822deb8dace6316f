"""The coordination schemes of the papers, step by step, and their baselines."""
