"""Labels that were sent as a text. If they name no speaker, only their words tie them to one."""

from collections import Counter
from itertools import islice

from django.db.models import Q

from moderation.accounts.models import Space
from moderation.privacy.erasures.names import as_written
from moderation.transcripts.models import Message, Speaker
from moderation.tuning.expiry import unlearn
from moderation.tuning.models import IMPORTED, PLATFORM, Label
from moderation.tuning.sources.platform_labels import fingerprint_of

_BATCH = 2000


def find(space: Space, speaker: Speaker) -> list[int]:
    """Those that are, word for word, one of the speaker's messages."""
    sent = Q(origin=PLATFORM) | Q(origin=IMPORTED, room=None)
    labels, found = Label.objects.filter(sent, space=space), list[int]()
    if not labels.exists():
        return found
    said = Message.objects.filter(speaker=speaker).prefetch_related("key").iterator(_BATCH)
    while batch := [fingerprint_of(space, as_written(each)) for each in islice(said, _BATCH)]:
        found += labels.filter(Q(fingerprint__in=batch) | Q(line__in=batch)).values_list(
            "pk", flat=True
        )
    return found


def delete(space: Space, label_ids: list[int]) -> Counter[str]:
    count, _ = Label.objects.filter(pk__in=label_ids).delete()
    return Counter(labels=count, **unlearn(space)) if count else Counter()
