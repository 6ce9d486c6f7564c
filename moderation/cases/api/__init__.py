"""Routes for cases and all that is done to them. `shapes` holds the replies that they share."""
