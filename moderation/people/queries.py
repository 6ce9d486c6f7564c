from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases import queries as cases
from moderation.cases.evidence import display
from moderation.cases.models import Case, Hold, Sanction
from moderation.cases.sanctions import records
from moderation.common.api.replies import With
from moderation.people.models import LinkSuggestion, Note
from moderation.transcripts import queries as transcripts
from moderation.transcripts.models import Speaker
from moderation.tuning.queries import cases_against


def offences(actor: Actor, speakers: list[Speaker]) -> QuerySet[Case]:
    """Their cases, less the concerns, which are never held against anyone."""
    return cases_against(actor, speakers).filter(concern=False)


def concerns(actor: Actor, speaker: Speaker) -> QuerySet[Case]:
    return cases_against(actor, [speaker]).filter(concern=True).order_by("-started_at")


def counts_by_status(actor: Actor, speakers: list[Speaker]) -> dict[int, dict[str, int]]:
    counts: dict[int, dict[str, int]] = {each.pk: {} for each in speakers}
    rows = offences(actor, speakers).values_list("speaker", "status").annotate(Count("pk"))
    for speaker_id, status, count in rows:
        counts[speaker_id][status] = count
    return counts


def linked_to(actor: Actor, speaker: Speaker) -> list[Speaker]:
    """Their other accounts."""
    if speaker.person is None:
        return []
    theirs = transcripts.speakers_of(actor).filter(person=speaker.person)
    return list(theirs.exclude(pk=speaker.pk).order_by("pseudonym"))


def sanctions(actor: Actor, accounts: list[Speaker]) -> QuerySet[Sanction]:
    """Newest first. One that was undone in time never reached them, and is left out."""
    found = cases.all_sanctions(actor).filter(speaker__in=accounts)
    return found.exclude(reversed_at__lt=F("starts_at")).order_by("-pk")


def record(actor: Actor, speaker: Speaker) -> records.Record:
    return records.of_speaker(speaker.pk, restricted=Right.CHILD_SAFETY in actor.rights)


def notes(actor: Actor, speaker: Speaker) -> QuerySet[Note]:
    actor.require(Right.REVIEW)
    kept = Note.objects.filter(space=actor.space, speaker=speaker).exclude(
        note_expired(actor.space)
    )
    return kept.select_related("user").prefetch_related("key").order_by("-pk")


def shown_notes(actor: Actor, rows: Sequence[Note]) -> list[With]:
    texts = display.notes(actor.space, [each.text for each in rows])
    return [With(row, text=text) for row, text in zip(rows, texts, strict=True)]


def note_expired(space: Space) -> Q:
    """Notes are kept as long as evidence."""
    held = Exists(Hold.objects.filter(speaker=OuterRef("speaker")))
    return Q(~held, created_at__lte=timezone.now() - timedelta(space.evidence_days))


def suggestions(actor: Actor) -> QuerySet[LinkSuggestion]:
    bans = cases.all_sanctions(actor).filter(reversed_at=None)
    found = LinkSuggestion.objects.filter(ban__in=bans, settled=False)
    found = found.exclude(key__in=transcripts.expired_keys(actor.space))
    return found.select_related("speaker", "ban__speaker", "ban__case", "ban__decision")


def is_held(speaker: Speaker) -> bool:
    return Hold.objects.filter(speaker=speaker).exists()
