"""Normalizing a text, with every word traceable to its place in the original."""
