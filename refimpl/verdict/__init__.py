"""From a case and a schedule to a verdict and its figures."""
