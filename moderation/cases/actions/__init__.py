"""Every write to a case that a person or a task asks for."""
