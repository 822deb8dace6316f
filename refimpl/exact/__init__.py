"""Exact arithmetic: rationals with infinity, and linear and quadratic programs with evidence."""
