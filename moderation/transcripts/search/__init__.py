"""Searching the retained messages for words, and for rooms by their names."""
