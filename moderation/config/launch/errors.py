class LaunchError(Exception):
    """A fault that the operator can put right. Its message is one plain line."""
