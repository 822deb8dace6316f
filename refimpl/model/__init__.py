"""The definitions of the papers: devices, markets, prices and costs, in plain rationals."""
