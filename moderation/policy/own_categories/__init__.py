"""Adding, changing and removing a space's own categories. All of it happens in the draft."""
