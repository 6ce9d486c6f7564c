"""Taking a complaint, finding its lines, and putting it in a case."""
