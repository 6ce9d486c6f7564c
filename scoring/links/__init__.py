"""Reads the links in a text. Nothing here uses the network."""
