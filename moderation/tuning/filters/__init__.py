"""Setting filters, with what they would stop and how they have done."""
