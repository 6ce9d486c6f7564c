"""The scoring worker: from pending messages to flags, episodes and cases."""
