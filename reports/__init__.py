"""The public face: file a complaint, follow it, read a statement of reasons, appeal."""
