"""Which case comes next, for whom, and by when."""
