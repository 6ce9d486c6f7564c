"""The audit log: writing it, chaining it, checking it and letting it expire."""
