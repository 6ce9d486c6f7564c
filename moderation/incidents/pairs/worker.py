"""From scored lines to the cases of pairs. One worker at a time has a space."""

import logging
from collections.abc import Sequence

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F

from moderation.accounts.models import Space
from moderation.cases.evidence import copies
from moderation.common.db.locks import held
from moderation.common.errors import Outage
from moderation.common.task_queue import passing_over_outages
from moderation.incidents.models import LineSigns, PendingPairs
from moderation.incidents.pairs import casework, detection, line_selection, pending, records
from moderation.transcripts.models import Message

logger = logging.getLogger(__name__)
# For one turn, so that live chat shares the workers.
_MOST_ROWS, _MOST_LINES = 200, 5000


def work_next() -> bool:
    """Take a turn at each space that no other worker has. Returns whether any was served."""
    waiting = Space.objects.filter(pk__in=PendingPairs.objects.values("space"))
    served = False
    for space in waiting.exclude(pk__in=held(records.LOCK)).select_related("key"):
        with passing_over_outages():
            served |= work(space)
    return served


@transaction.atomic
def work(space: Space) -> bool:
    """Returns False if there was nothing to do, or it failed and is left for the sweeper."""
    records.hold_still(space)
    if not (rows := _take(space)):
        return False
    taken = PendingPairs.objects.filter(pk__in=[row.pk for row in rows])
    try:
        with transaction.atomic():
            copies.begin_copying(space)
            changed = line_selection.record(space, {pk for row in rows for pk in row.message_ids})
            speaker_ids = {pk for row in rows for pk in row.speaker_ids}
            casework.keep_up(space, detection.judge(space, changed, speaker_ids))
    except (InterfaceError, OperationalError, Outage):
        raise
    except Exception:
        logger.exception("The pairs of space %s could not be judged.", space.pk)
        taken.update(failures=F("failures") + 1)
        return False
    taken.delete()
    return True


def retract(space: Space, messages: Sequence[Message]) -> None:
    """Take lines out as though they had never come. It is called before they are deleted."""
    records.hold_still(space)
    LineSigns.objects.filter(pk__in=[each.pk for each in messages]).delete()
    changed = records.replace(space, messages, {})
    accused = casework.discard(messages)
    pending.add(space, speaker_ids={*accused, *(each.sender for each in changed)})


def _take(space: Space) -> list[PendingPairs]:
    waiting = PendingPairs.objects.filter(space=space).order_by("failures", "pk")
    rows: list[PendingPairs] = []
    size = 0
    for row in waiting[:_MOST_ROWS].iterator(10):
        if rows and (row.failures or size >= _MOST_LINES):
            break
        rows.append(row)
        size += len(row.message_ids) + len(row.speaker_ids)
    return rows
