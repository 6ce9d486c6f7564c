from django.db import models


class Submission(models.Model):
    """The last form that was sent from one page and changed something. See `accounts.repeats`.

    Both values are sealed under a key made from the request itself, which only its sender has.
    """

    # A keyed hash of the page's random token.
    id = models.UUIDField(primary_key=True)
    # Where a late repeat is sent.
    location = models.BinaryField()
    # The whole reply. It is emptied long before the row goes.
    reply = models.BinaryField(null=True)
    sent_at = models.DateTimeField(db_index=True)
