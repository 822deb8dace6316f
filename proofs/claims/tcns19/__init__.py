"""TCNS19: loads on a network, at lower and upper prices."""
