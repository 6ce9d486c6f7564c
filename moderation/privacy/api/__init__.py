"""Exports, erasures, holds and retention, for programs."""
