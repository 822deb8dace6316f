"""The maps F_j, which swap power between two periods, and what a swap depends on."""
