"""Which lines a policy masks or blocks before they are seen."""
