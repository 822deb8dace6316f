"""What the checkers of several papers share: instances, symbolic limits and common checks."""
