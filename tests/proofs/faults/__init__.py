"""Deliberately broken definitions. Each module here lists its `FAULTS`."""
