"""One line on its own: the rules and the model combined, with highlights."""
