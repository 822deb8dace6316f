"""Honest float solvers, written from the manual and `refimpl.case_data` alone.

`planted.py` plants bugs in their source, and a test fails if a line that it names has changed.
"""
