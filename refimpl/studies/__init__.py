"""The studies of the papers, on seeded synthetic populations."""
