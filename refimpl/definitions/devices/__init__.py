"""The devices: what each may do, and what that costs it."""
