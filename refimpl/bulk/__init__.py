"""Integer-array twins of the definitions, for millions of devices."""
