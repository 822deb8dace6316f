"""The buses, lines, links and generators of a network."""
