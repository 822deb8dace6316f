"""The definitions of the papers."""
