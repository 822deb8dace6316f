"""The markets as data: a price curve, a tariff, and a network with its optimal power flow."""
