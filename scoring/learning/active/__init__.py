"""Active learning: choosing the lines whose labels will teach most."""
