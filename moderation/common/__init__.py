"""What every app uses, and what knows none of them."""
