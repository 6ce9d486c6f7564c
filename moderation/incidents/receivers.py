"""What this app does in the transaction of a batch that was just scored."""
