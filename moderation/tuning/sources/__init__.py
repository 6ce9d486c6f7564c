"""Where labels come from, besides decisions on cases."""
