"""The domains that a space blocks and allows."""
