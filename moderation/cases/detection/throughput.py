"""How fast messages are being scored. It is in the database, since workers share nothing else."""

from datetime import timedelta

from django.db.models import Sum
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.models import ScoredBatch

PERIOD = timedelta(minutes=1)


def record(space: Space, scored: int) -> None:
    ScoredBatch.objects.create(space=space, scored=scored)


def rate(space: Space) -> float:
    """Messages a second, lately."""
    lately = ScoredBatch.objects.filter(space=space, time__gt=timezone.now() - PERIOD)
    scored: int = lately.aggregate(all=Sum("scored", default=0))["all"]
    return scored / PERIOD.total_seconds()


def forget() -> None:
    ScoredBatch.objects.filter(time__lte=timezone.now() - PERIOD).delete()
