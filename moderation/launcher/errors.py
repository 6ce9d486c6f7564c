class LaunchError(Exception):
    """A fault that the operator can put right. Its message is one plain line."""


class WrongKeyError(LaunchError):
    """The database was set up with another master key."""


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
