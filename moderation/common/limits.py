"""Limits that hold alike for the API, the pages and files."""

MAX_ID = 2**63 - 1
MAX_DEPTH = 64  # Of JSON.
MAX_NAME = 500  # A platform's id or name for something.
MAX_NEARBY = 100
