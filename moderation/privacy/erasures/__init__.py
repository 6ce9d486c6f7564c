"""Erasing one speaker: what defers it, their own data, and their name in other people's."""
