"""What is particular to a concern, and to a case about the safety of a child."""
