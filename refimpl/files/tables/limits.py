"""How large an input may be. The limits on digits are in `refimpl.exact.text`."""

MAX_DEVICES = 20_000_000
MAX_COUNT = 10**100
MAX_PERIODS = 200_000
MAX_DEGREE = 20
MAX_NESTING = 100
MAX_DOCUMENT_BYTES = 2**30
MAX_TABLE_BYTES = 2**34
MAX_CELLS = 2**31
MAX_SHEET_BYTES = 2**31
MAX_SHEET_CELLS = 2**27

FORMAT = 1
"""The newest format of a case that can be read, which is also the one that is written."""
