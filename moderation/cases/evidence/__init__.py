"""The lines that a case keeps, and how they are shown, revealed and handed over."""
