"""For apps downstream that must act in the same transaction. Both send `job`."""

from django.dispatch import Signal

# A batch with labels was stored. Sends `category`, and `verdicts` by each message's fingerprint.
labelled = Signal()
# The import is being taken out again.
deleted = Signal()
