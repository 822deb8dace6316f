"""From a schedule to its prices and its social cost, by clearing the market."""
