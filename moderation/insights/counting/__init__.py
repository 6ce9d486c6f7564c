"""Turning what happens into counts, which outlive it."""
