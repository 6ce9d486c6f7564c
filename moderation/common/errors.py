class Refused(Exception):  # noqa: N818 (reads as a sentence: `raise Refused("…")`)
    """An action that cannot be done as things stand. The message is for the person who asked."""


class Outage(Exception):  # noqa: N818
    """Nothing works until the operator acts. The message is for whoever meets it."""
