"""A random sample of what was not flagged, mixed into the queue. Nothing else can show misses.

Each draw covers the messages since the last, and its samples stand for all of them. A draw that
is put off only covers more, so the limits here cost precision and add no bias.
"""

from datetime import timedelta

from django.db import transaction
from django.db.models import Count, Max, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.detection import context
from moderation.cases.models import Case, Status
from moderation.cases.queries import open_count
from moderation.cases.review.manual_cases import open_sample
from moderation.common.db.locks import lock
from moderation.policy.queries import live
from moderation.transcripts.models import Message, Pending
from moderation.transcripts.queries import for_scoring, retained
from moderation.transcripts.readings import read_as_written
from moderation.tuning.models import Options
from scoring import Kind

# A first look at the product should not be met with questions about harmless lines.
FIRST_DRAW_AT = 1000
# So many samples may wait at once, or one for every ten open cases if that is more.
WAITING = 3
_DAY = timedelta(days=1)


def scored_since(space: Space, after: int) -> QuerySet[Message]:
    """The scored messages beyond a watermark, as far as the first that still waits."""
    waiting = Pending.objects.filter(space=space, failed=False, message_id__gt=after)
    # In this order: whatever arrives between the two look-ups is beyond `newest`.
    newest = Message.objects.aggregate(id=Max("pk"))["id"] or 0
    first = waiting.order_by("message_id").values_list("pk", flat=True).first()
    failed = Pending.objects.filter(space=space, failed=True).values("pk")
    stretch = retained(space).filter(pk__gt=after, pk__lt=min(first or newest + 1, newest + 1))
    return stretch.exclude(pk__in=failed)


def top_up(space: Space) -> int:
    """Draw as many as the options allow for now. Returns how many that was."""
    options = Options.of(space)
    since = timezone.now() - options.sampled_at if options.sampled_at else _DAY
    waiting = Case.objects.filter(space=space, status=Status.OPEN, sample_weight__gt=0).count()
    most = min(
        int(options.samples_a_day * min(since / _DAY, 1)),
        max(WAITING, open_count(Actor.system(space)) // 10) - waiting,
    )
    least = 0 if options.sampled_at else FIRST_DRAW_AT
    return draw(space, most, options.sample_one_in, least) if most > 0 else 0


@transaction.atomic
def draw(space: Space, most: int, one_in: int, least: int = 0) -> int:
    lock("sample", [space.pk])
    options = Options.of(space)
    unflagged = scored_since(space, options.sampled_to).filter(
        flagged_for="", kind__in=(Kind.TYPED, Kind.SPOKEN)
    )
    stretch = unflagged.aggregate(size=Count("pk"), last=Max("pk"))
    count = min(most, stretch["size"] // one_in)
    if not count or stretch["size"] < least:
        return 0
    drawn = list(unflagged.filter(pk__lte=stretch["last"]).order_by("?")[:count])
    policy = live(space)
    alone = policy.scorer.judge([*map(for_scoring, drawn)], read_as_written(policy.scorer, drawn))
    scores = dict(zip(drawn, alone, strict=True)) | context.in_conversation(space, policy, drawn)
    lock("room", [message.room_id for message in drawn])
    for message, score in scores.items():
        open_sample(space, message, score, stretch["size"] / count)
    options.sampled_to, options.sampled_at = stretch["last"], timezone.now()
    options.save(update_fields=["sampled_to", "sampled_at"])
    return count
