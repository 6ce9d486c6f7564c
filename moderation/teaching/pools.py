"""Drawing and reading the lines that a round chooses from. It takes seconds, and is done once."""

import logging
import random
from dataclasses import replace
from datetime import timedelta
from operator import attrgetter

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.common.errors import Refused
from moderation.common.task_queue import enqueue
from moderation.policy import queries as policies
from moderation.policy.own_categories.queries import own_category, require_standard
from moderation.teaching import queries
from moderation.teaching.models import POOL_KEPT, ROUND_KEPT, Round, StoredPool
from moderation.transcripts.models import Pending, Room
from moderation.transcripts.queries import for_scoring
from moderation.tuning import labels
from moderation.tuning.sources import given_labels
from scoring.learning import LearningError

logger = logging.getLogger(__name__)

# Flagged lines are few, so they are drawn apart. Both are drawn from so many of the latest lines.
FLAGGED, OTHERS, LATEST = 500, 2000, 200_000
# A reading that has taken this long has lost its worker.
_PATIENCE = timedelta(minutes=3)


def ask_for(round_id: int) -> None:
    now = timezone.now()
    unattended = Q(reading_since=None) | Q(reading_since__lt=now - _PATIENCE)
    if Round.objects.filter(unattended, pk=round_id).update(reading_since=now):
        enqueue("teaching.read", round_id, queue="bulk")


def read(round_id: int) -> None:
    round_ = Round.objects.exclude(reading_since=None).filter(pk=round_id).first()
    if not round_:
        return
    unchanged = Round.objects.filter(pk=round_id, reading_since=round_.reading_since)
    try:
        pool = _read(round_)
    except (Refused, LearningError) as refusal:
        unchanged.update(reading_since=None, error=str(refusal))
    except Exception:
        logger.exception("The lines of round %s could not be read.", round_id)
        unchanged.update(reading_since=None, error="It failed. The server's log says where.")
    else:
        with transaction.atomic():
            if unchanged.update(reading_since=None) and pool:
                pool.save()
                enqueue("teaching.learn", round_id)


@transaction.atomic
def forget(space: Space) -> None:
    """Delete the pools, and void those being read. Each is read again when it is next needed."""
    Round.objects.filter(space=space).update(reading_since=None)
    StoredPool.objects.filter(round__space=space).delete()


def expire() -> None:
    now = timezone.now()
    StoredPool.objects.filter(created_at__lte=now - POOL_KEPT).delete()
    Round.objects.filter(touched_at__lte=now - ROUND_KEPT).delete()


def _read(round_: Round) -> StoredPool | None:
    """None while it had better wait for more lines to be scored."""
    from scoring.learning.active.pool import Pool  # It loads the encoder, which no page needs.

    actor = Actor.system(round_.space)
    require_standard(actor, round_.category)
    weights = _draw(actor, round_.category)
    waiting = Pending.objects.filter(space=actor.space, failed=False)
    if len(weights) < OTHERS and (waiting.filter(bulk=True) if weights else waiting).exists():
        return None
    weights = {pk: 0.0 for pk, _ in round_.answers[-OTHERS:]} | weights
    messages = list(queries.teachable(actor, weights).order_by("time", "pk"))
    if not messages:
        raise Refused("There is no retained line without a label. Bring in more chat to teach.")
    # A category that is limited to some rooms knows them by name.
    rooms = Room.objects.select_related("key").in_bulk({each.room_id for each in messages})
    pool = Pool.read(
        [
            replace(line, text=labels.nameless(line.text), room=rooms[each.room_id].label)
            for each, line in zip(messages, map(for_scoring, messages), strict=True)
        ],
        policies.draft(actor).policy,
        round_.category,
        [weights[each.pk] for each in messages],
    )
    return StoredPool(
        round=round_,
        key=min((each.key for each in messages), key=attrgetter("day")),
        message_ids=[each.pk for each in messages],
        data=pool.to_bytes(),
    )


def _draw(actor: Actor, category: str) -> dict[int, float]:
    """Unlabelled messages at random, each with how many lines it stands for."""
    labelled = set(given_labels.about(actor.space, category).values_list("line", flat=True))
    latest = queries.candidates(actor).order_by("-time", "-pk")
    if category and (rule := own_category(actor, category)).rooms:
        rooms = Room.objects.filter(space=actor.space).select_related("key").iterator()
        latest = latest.filter(room__in=[x.pk for x in rooms if rule.applies_in(x.name)])
    flagged, others = list[int](), list[int]()
    for pk, line, flag in latest.values_list("pk", "fingerprint", "flagged_for")[:LATEST]:
        if line not in labelled:
            is_flagged = flag == category if category else bool(flag)
            (flagged if is_flagged else others).append(pk)
    return {
        pk: max(1, len(ids) / most)
        for ids, most in ((flagged, FLAGGED), (others, OTHERS))
        for pk in random.sample(ids, min(most, len(ids)))
    }
