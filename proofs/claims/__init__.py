"""The claims, by paper and theme. `proofs.registry` finds every module here."""
