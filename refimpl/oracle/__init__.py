"""For testing other programs: strategies, assertions and conformance vectors."""
