"""The commands that score, evaluate and learn from a file, with no database."""
