"""Labels that no case gave: those that were imported, and the answers of teaching.

They are not a random sample of anything, so they are learned from and never measured by.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.policy.queries import live
from moderation.transcripts.models import Message
from moderation.transcripts.queries import for_scoring, retained
from moderation.tuning import labels
from moderation.tuning.models import GIVEN, Label
from moderation.tuning.sources import platform_labels
from moderation.vault.keys import day_key
from scoring import Kind

_SAID = (Kind.TYPED, Kind.SPOKEN)


def about(space: Space, category: str) -> QuerySet[Label]:
    """An empty category is the general standard."""
    return labels.current(space).filter(origin__in=GIVEN, categories=_named(category))


def fit_to_label(messages: QuerySet[Message]) -> QuerySet[Message]:
    return messages.filter(kind__in=_SAID).exclude(flagged_for__in=labels.NEVER_GIVEN)


def of_message(message: Message, category: str, verdict: bool) -> Label:
    text = labels.nameless(for_scoring(message).without_quotes().text)
    speaker = message.speaker.digest if message.speaker else None
    label = _label(message.fingerprint, text, category, verdict, speaker)
    label.room, label.time = message.room_id, message.time
    return label


def of_text(space: Space, text: str, category: str, verdict: bool, speaker_id: str | None) -> Label:
    """With no speaker, erasure finds it only if it is word for word one of their messages."""
    speaker = space.key.digest("speaker", speaker_id) if speaker_id else None
    line = platform_labels.fingerprint_of(space, text)
    return _label(line, platform_labels.anonymous(space, text), category, verdict, speaker)


def of_lines(space: Space, category: str, verdicts: Mapping[UUID, bool]) -> list[Label]:
    found = fit_to_label(retained(space).filter(fingerprint__in=verdicts))
    return [of_message(each, category, verdicts[each.fingerprint]) for each in found]


def keep(
    space: Space,
    new: Iterable[Label],
    origin: str,
    *,
    import_id: int | None = None,
    given_at: datetime | None = None,
) -> None:
    """A line has one label for each category, and the later stands.

    Call it in a transaction that blocks erasure.
    """
    key, version, now = day_key(space.pk, labels.KEY), live(space).number, timezone.now()
    latest: dict[UUID, Label] = {}
    for label in new:
        label.space, label.key, label.origin, label.policy = space, key, origin, version
        label.decided_at, label.import_id = given_at or now, import_id
        label.fingerprint = space.key.digest("given label", str(label.line), *label.categories)
        latest[label.fingerprint] = label
    Label.objects.filter(fingerprint__in=latest).delete()
    Label.objects.bulk_create(latest.values(), ignore_conflicts=True)


def _label(line: UUID, text: str, category: str, verdict: bool, speaker: UUID | None) -> Label:
    return Label(
        line=line,
        speaker=speaker,
        time=timezone.now(),
        content={"text": text},
        context=[],
        abusive=verdict,
        categories=_named(category),
        upheld=_named(category) if verdict else [],
        scores={},
    )


def _named(category: str) -> list[str]:
    return [category] if category else []
