"""Other programs that tests run on loopback, and watching their processes."""
