"""Cases: their markets, devices and fleets."""
