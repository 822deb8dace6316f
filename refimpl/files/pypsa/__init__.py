"""Networks and dispatches exported from PyPSA."""
