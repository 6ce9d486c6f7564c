from datetime import datetime, timedelta
from uuid import uuid4

from django.db import transaction
from django.db.models import Q
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases.models import Case, Procedure, Sanction, Verdict
from moderation.cases.review import decisions, protection, triage
from moderation.cases.review.manual_cases import reprioritize
from moderation.cases.review.queue.priority import time_allowed
from moderation.cases.sanctions.ladder import Measure
from moderation.common.errors import Refused
from moderation.people import queries
from moderation.people.models import LinkSuggestion, Note
from moderation.policy.categories import categories_of
from moderation.transcripts import directory
from moderation.transcripts.models import Speaker
from moderation.transcripts.queries import speakers_of
from moderation.vault.keys import new_key

MAX_ACCOUNTS = 100


@transaction.atomic
def sanction(
    actor: Actor,
    speaker_id: int,
    *,
    reason: str,
    measure: Measure | None = None,
    category: str = "",
    note: str = "",
) -> Sanction:
    """Open a case and confirm it, so that it has a statement, an undo and an appeal as any other.

    With no `measure`, it is the ladder's next step.
    """
    directory.block_erasure(actor.space)
    speaker, now = get_object_or_404(speakers_of(actor), pk=speaker_id), timezone.now()
    categories, named = categories_of(actor.space.pk), [category] if category else []
    if actor.api_key and actor.api_key.automatic:
        raise Refused("A sanction that rests on no flag needs a person to give it.")
    if categories.describe(category).restricted:
        raise Refused("For this category, open a case from one of their messages.")
    if measure is None and speaker.vouched:
        procedure = Procedure.binding(actor)
        measure = queries.record(actor, speaker).step(procedure.steps, now).within(procedure.cap)
    if not measure:
        raise Refused("Choose a sanction.")
    case = Case.objects.create(
        space=actor.space,
        key=new_key(actor.space.pk, "case"),
        speaker=speaker,
        categories=named,
        started_at=now,
        ended_at=now,
        due_at=now + time_allowed(categories, named),
        arranged=True,
        direct=True,
    )
    triage.log(actor, case, "open", "Opened in order to sanction the speaker")
    asked = {"sanction": measure, "public_reason": reason, "note": note, "remove_messages": False}
    return decisions.decide(actor, case.pk, Verdict.CONFIRM, revision=0, **asked).sanction  # type: ignore[arg-type]


@transaction.atomic
def add_note(actor: Actor, speaker_id: int, text: str) -> Note:
    speaker = _locked(actor, speaker_id)
    actor.audit("speaker.note", f"Wrote a note on {speaker.pseudonym}")
    author = {"user": actor.user, "author": actor.name}
    return Note.objects.create(
        space=actor.space, speaker=speaker, key=speaker.key, text=text, **author
    )


@transaction.atomic
def delete_note(actor: Actor, speaker_id: int, note_id: int) -> None:
    speaker = _locked(actor, speaker_id)
    note = get_object_or_404(queries.notes(actor, speaker), pk=note_id)
    if note.author != actor.name and Right.MANAGE not in actor.rights:
        raise Refused("Only whoever wrote a note, or an admin, can delete it.")
    if queries.is_held(speaker):
        raise Refused("Notes on this speaker cannot be deleted just now.")
    note.delete()
    actor.audit("speaker.note_delete", f"Deleted a note on {speaker.pseudonym}")


def watch(actor: Actor, speaker_id: int, days: int) -> Speaker:
    """For this many days from now. Zero ends it."""
    speaker = _set_until(actor, speaker_id, "watch", "watched_until", days)
    reprioritize([speaker.pk])
    return speaker


def protect(actor: Actor, speaker_id: int, days: int) -> Speaker:
    """For this many days from now. Zero ends it."""
    speaker = _set_until(actor, speaker_id, "protect", "protected_until", days)
    reprioritize(protection.mark_again(actor.space, speaker))
    return speaker


@transaction.atomic
def link(actor: Actor, speaker_id: int, other_id: int, reason: str = "") -> None:
    """Make one person of two accounts, and of all that either is linked to. It sanctions nobody."""
    pair = _locked(actor, speaker_id), _locked(actor, other_id)
    if speaker_id == other_id:
        raise Refused("Choose another account than this one.")
    persons = [each.person for each in pair if each.person]
    accounts = Speaker.objects.filter(Q(pk__in=[speaker_id, other_id]) | Q(person__in=persons))
    if len(ids := list(accounts.values_list("pk", flat=True))) > MAX_ACCOUNTS:
        raise Refused(f"One person can have {MAX_ACCOUNTS} accounts at most.")
    Speaker.objects.filter(pk__in=ids).update(person=uuid4())
    LinkSuggestion.objects.filter(speaker__in=ids, ban__speaker__in=ids).update(settled=True)
    summary = f"Linked {pair[0].pseudonym} and {pair[1].pseudonym} as one person"
    actor.audit("speaker.link", summary, reason=reason)


@transaction.atomic
def unlink(actor: Actor, speaker_id: int) -> None:
    """Take one account away from the others. Each keeps its own strikes."""
    speaker = _locked(actor, speaker_id)
    if speaker.person is None:
        raise Refused("This account is linked to no other.")
    _separate(speaker)
    actor.audit("speaker.unlink", f"Unlinked {speaker.pseudonym} from their other accounts")


@transaction.atomic
def dismiss(actor: Actor, suggestion_id: int) -> None:
    found = get_object_or_404(queries.suggestions(actor), pk=suggestion_id)
    LinkSuggestion.objects.filter(pk=found.pk).update(settled=True)
    pair = f"{found.speaker.pseudonym} and {found.ban.speaker.pseudonym}"
    actor.audit("speaker.link_dismiss", f"Dismissed the suggestion to link {pair}")


def forget(speaker: Speaker) -> int:
    """For an erasure, which holds the directory's lock. Returns how many notes went."""
    LinkSuggestion.objects.filter(Q(speaker=speaker) | Q(ban__speaker=speaker)).delete()
    speaker.watched_until = speaker.protected_until = None
    speaker.save(update_fields=["watched_until", "protected_until"])
    if speaker.person:
        _separate(speaker)
    return Note.objects.filter(speaker=speaker).delete()[0]


@transaction.atomic
def _set_until(actor: Actor, speaker_id: int, verb: str, column: str, days: int) -> Speaker:
    speaker = _locked(actor, speaker_id)
    until: datetime | None = timezone.now() + timedelta(days) if days else None
    setattr(speaker, column, until)
    speaker.save(update_fields=[column])
    how_long = f"for {days} day{'s' * (days > 1)}" if days else "no longer"
    actor.audit(f"speaker.{verb}", f"Chose to {verb} {speaker.pseudonym} {how_long}")
    return speaker


def _separate(speaker: Speaker) -> None:
    others = Speaker.objects.filter(person=speaker.person).exclude(pk=speaker.pk)
    if others.count() == 1:
        others.update(person=None)
    speaker.person = None
    speaker.save(update_fields=["person"])


def _locked(actor: Actor, speaker_id: int) -> Speaker:
    """Neither expiry nor an erasure takes them until the transaction ends."""
    actor.require(Right.REVIEW)
    directory.block_erasure(actor.space)
    directory.lock_directory(actor.space)
    return get_object_or_404(speakers_of(actor), pk=speaker_id)
