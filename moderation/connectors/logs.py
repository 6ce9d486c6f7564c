"""The log of a process that runs a connection."""

import logging

from moderation.common.logs import DiscreetFormatter


def log_own_records_only() -> None:
    """The platforms' libraries log messages, ids and tokens, so none of them is heard."""
    handler = logging.StreamHandler()
    handler.setFormatter(DiscreetFormatter())
    handler.addFilter(logging.Filter("moderation"))
    logging.basicConfig(handlers=[handler], force=True)
    logging.getLogger("moderation").setLevel(logging.INFO)
