"""What the tests of every connector share."""
