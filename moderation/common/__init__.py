"""Helpers that every app uses. This package imports no other app."""
