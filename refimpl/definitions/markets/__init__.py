"""The markets: their interface, a price curve, and a network with its optimal power flow."""
