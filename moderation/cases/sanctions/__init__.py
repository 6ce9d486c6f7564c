"""What follows from a decision: sanctions, strikes and appeals."""
