"""What staff do with a case, from the queue to the decision."""
