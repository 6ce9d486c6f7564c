"""Checking a message before it is seen."""
