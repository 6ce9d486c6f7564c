"""The categories that a community defines for itself, and how their lines are found."""
