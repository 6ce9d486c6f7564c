import uuid
from urllib.parse import urlsplit

from django.db import models
from django.utils import timezone

from moderation.accounts.models import Space, User
from moderation.cases.models import Event
from moderation.vault.fields import SealedTextField
from moderation.vault.models import Sealed


class Channel(models.TextChoices):
    PLATFORM = "platform", "Platform: sanctions and outcomes, as Standard Webhooks"
    SLACK = "slack", "Slack: alerts"
    DISCORD = "discord", "Discord: alerts"


class Webhook(Sealed):
    """Under a key of its own. A chat service's address is itself a credential."""

    bound_to = ("space_id", "uid")

    uid = models.UUIDField(default=uuid.uuid4)
    space = models.ForeignKey(Space, models.CASCADE, related_name="+")
    channel = models.CharField(max_length=12, choices=Channel)
    url = SealedTextField()
    secret = SealedTextField()
    # After a rotation, requests are signed with both for a while.
    old_secret = SealedTextField()
    old_secret_until = models.DateTimeField(null=True)
    # While it is paused, its deliveries wait.
    paused = models.BooleanField(default=False)
    # It was paused by a 410 from its receiver, and not by an admin.
    gone = models.BooleanField(default=False)
    # The end of the wait that its receiver last asked for, with Retry-After.
    not_before = models.DateTimeField(null=True)
    # Whoever last chose its address or saw its secret.
    maker = models.ForeignKey(User, models.SET_NULL, null=True, related_name="+")

    @property
    def host(self) -> str:
        return urlsplit(self.url).netloc or self.url


class State(models.TextChoices):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


class Delivery(models.Model):
    """One event on its way to a webhook, to a member of staff, or else to the event's `mail`."""

    event = models.ForeignKey(Event, models.CASCADE, related_name="+")
    webhook = models.ForeignKey(Webhook, models.CASCADE, null=True, related_name="deliveries")
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    # The event's speaker. A webhook's deliveries in one lane go strictly in order.
    lane = models.BigIntegerField(null=True)
    state = models.CharField(max_length=12, choices=State, default=State.PENDING)
    failures = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)

    class Meta:
        indexes = [
            models.Index(
                fields=["due_at"], condition=models.Q(state="pending"), name="delivery_due"
            ),
            models.Index(
                fields=["webhook", "lane", "id"],
                condition=models.Q(state="pending"),
                name="delivery_lane",
            ),
            models.Index(
                fields=["webhook"], condition=models.Q(state="failed"), name="delivery_failed"
            ),
        ]


class Attempt(models.Model):
    delivery = models.ForeignKey(Delivery, models.CASCADE, related_name="attempts")
    time = models.DateTimeField(default=timezone.now)
    # Written by the product. The body of a reply is never read.
    result = models.CharField(max_length=120)

    class Meta:
        ordering = ["id"]
