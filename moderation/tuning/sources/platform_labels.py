"""Labels from a platform's own moderators. They are used for learning, and never for measuring."""

from collections.abc import Mapping
from uuid import UUID

from django.utils import timezone

from moderation.accounts.models import Space
from moderation.common.db.locks import lock
from moderation.policy.queries import live
from moderation.transcripts.directory import HandleIndex
from moderation.transcripts.pseudonyms.handles import words_of
from moderation.transcripts.pseudonyms.redaction import Find, find_identifiers, redact
from moderation.tuning import labels
from moderation.tuning.models import PLATFORM, Label
from moderation.vault.keys import day_key
from scoring import Category
from scoring.categories import MILD


def fingerprint_of(space: Space, text: str) -> UUID:
    return space.key.digest("platform label", text)


def record(space: Space, text: str, verdicts: Mapping[str | None, bool]) -> None:
    """One label a text: a later verdict replaces it. Call it in a transaction."""
    fingerprint, now = fingerprint_of(space, text), timezone.now()
    named = [category for category in verdicts if category]
    upheld = [category for category in named if verdicts[category]]
    # Swearing alone is not abuse, and a no for one category says nothing about the others.
    abusive = verdicts.get(None, False) or bool(set(upheld) - MILD)
    lock("platform label", [fingerprint.int % 2**31])
    Label.objects.filter(fingerprint=fingerprint).delete()
    if abusive or None in verdicts or Category.INSULT in verdicts:
        Label.objects.create(
            space=space,
            key=day_key(space.pk, labels.KEY),
            fingerprint=fingerprint,
            origin=PLATFORM,
            decided_at=now,
            time=now,
            content={"text": anonymous(space, text)},
            abusive=abusive,
            policy=live(space).number,
            categories=upheld or named or [Category.INSULT],
            upheld=upheld,
            scores={},
        )


def anonymous(space: Space, text: str) -> str:
    """Without contact details, and with every name a bare mention."""
    found = find_identifiers(text, HandleIndex(space, words_of(text)).match)
    finds = [Find(each.start, each.end, "@user") if each.handle else each for each in found]
    return labels.nameless(redact(text, finds, {}).text)
