"""Schedules, read and written."""
