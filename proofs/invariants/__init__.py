"""The invariants of CDC17, checked on a user's own rule. docs/invariants.md is their manual."""
