"""For apps downstream that must act in the same transaction. Both send `space` and `messages`."""

from django.dispatch import Signal

# New messages were stored. Receivers are on the path of ingest, and must be quick.
stored = Signal()
# They were taken out as though they had never come. Expiry and erasure do not send this.
retracted = Signal()
