from datetime import date
from typing import Any

from django.db import transaction
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space, User
from moderation.accounts.rights import Right
from moderation.cases import queries as cases
from moderation.cases.models import Hold
from moderation.common.errors import Refused
from moderation.common.task_queue import enqueue
from moderation.privacy import expiry, exports, holds, queries
from moderation.privacy.erasures import appealable, runner
from moderation.privacy.models import Erasure, State, Upkeep
from moderation.transcripts import directory
from moderation.transcripts.actions import look_up
from moderation.transcripts.models import Speaker
from moderation.transcripts.pseudonyms.handles import words_of
from moderation.vault.keys import destroy, new_key, today

# How long a request works on its erasure before it leaves the rest to a worker.
INLINE_SECONDS = 3.0


@transaction.atomic
def set_retention(
    actor: Actor, message_days: int, evidence_days: int, *, lose_model: bool = False
) -> None:
    actor.require(Right.MANAGE)
    loss = None if lose_model else queries.loss(actor, message_days, evidence_days)
    if loss and loss.live_model:
        raise Refused("That would destroy the live community model. Confirm that too.")
    space = Space.objects.select_for_update(no_key=True).get(pk=actor.space.pk)
    actor.audit(
        "retention.change",
        f"Messages from {space.message_days} to {message_days} days; "
        f"evidence from {space.evidence_days} to {evidence_days} days",
    )
    space.message_days, space.evidence_days = message_days, evidence_days
    space.save(update_fields=["message_days", "evidence_days"])
    enqueue("privacy.expire_space", space.pk, queue="bulk")


@transaction.atomic
def resume_expiry(actor: Actor) -> None:
    """After a restore, once the legal holds that it missed have been placed again."""
    actor.require(Right.MANAGE)
    if Upkeep.objects.filter(space=actor.space, expiry_paused=True).update(expiry_paused=False):
        actor.audit("retention.resume", "Resumed expiry")
        enqueue("privacy.expire_space", actor.space.pk, queue="bulk")


def find(actor: Actor, name: str, reason: str) -> list[Speaker]:
    """Those who go by a name. Anyone can take one, so a person must choose among them."""
    actor.require(Right.PRIVACY)
    found = (queries.by_pseudonym(actor.space, each) for each in look_up(actor, name, reason))
    return list(filter(None, found))


def export(actor: Actor, who: str | Speaker, reason: str = "") -> dict[str, Any]:
    """`who` is the platform's id. Starting from a speaker tells who they are, as a reveal does."""
    actor.require(Right.PRIVACY)
    actor.require_recent_sign_in()
    if isinstance(who, Speaker):
        actor.require(Right.REVEAL)
    id_, speaker = (who, queries.by_id(actor.space, who)) if isinstance(who, str) else (None, who)
    whom = speaker.pseudonym if speaker else "an unknown speaker"
    actor.audit("export.make", f"Exported the data of {whom}", reason=reason)
    return exports.export(actor.space, id_, speaker)


def erase(actor: Actor, who: str | Speaker, reason: str = "") -> Erasure:
    """`who` is the platform's id, or a speaker. Asking again gives the same erasure."""
    actor.require(Right.PRIVACY)
    actor.require_recent_sign_in()
    erasure = _ask(actor, who, reason)
    if runner.advance(erasure.pk, INLINE_SECONDS):
        enqueue("privacy.erase", erasure.pk, queue="bulk")
    return Erasure.objects.get(pk=erasure.pk)


@transaction.atomic
def withdraw_erasure(actor: Actor, erasure_id: int) -> None:
    actor.require(Right.PRIVACY)
    holds.hold_still(actor.space)
    erasure = get_object_or_404(queries.erasures(actor), pk=erasure_id)
    if erasure.state != State.ASKED:
        raise Refused("This erasure has begun, and cannot be taken back.")
    actor.audit("erasure.withdraw", f"Erasure {erasure.pk}: withdrawn")
    erasure.delete()


@transaction.atomic
def place_hold(
    actor: Actor,
    *,
    reason: str,
    owner: User,
    review_on: date,
    speaker: Speaker | None = None,
    case_id: int | None = None,
) -> Hold:
    actor.require(Right.MANAGE)
    _check_hold(actor, reason, owner, review_on)
    if (speaker is None) == (case_id is None):
        raise Refused("A hold is on one speaker, or on one case.")
    holds.hold_still(actor.space)
    if speaker and not queries.by_pseudonym(actor.space, speaker.pseudonym):
        raise Refused("That speaker has just been erased, or has expired.")
    if case_id and not cases.cases(actor).filter(pk=case_id).exists():
        raise Refused(f"This space has no case {case_id}.")
    hold = Hold.objects.create(
        space=actor.space,
        key=new_key(actor.space.pk, "hold"),
        speaker=speaker,
        case_id=case_id,
        reason=reason,
        owner=owner,
        review_on=review_on,
    )
    holds.hold_still(actor.space)
    what = speaker.pseudonym if speaker else f"case {case_id}"
    actor.audit("hold.place", f"Hold {hold.pk}: placed on {what}{_terms(hold)}", reason=reason)
    return Hold.objects.get(pk=hold.pk)


@transaction.atomic
def review_hold(actor: Actor, hold_id: int, *, owner: User, review_on: date) -> None:
    actor.require(Right.MANAGE)
    holds.hold_still(actor.space)
    hold = get_object_or_404(queries.holds(actor), pk=hold_id)
    _check_hold(actor, hold.reason, owner, review_on)
    hold.owner, hold.review_on = owner, review_on
    hold.save(update_fields=["owner", "review_on"])
    actor.audit("hold.review", f"Hold {hold.pk}: kept{_terms(hold)}")


@transaction.atomic
def lift_hold(actor: Actor, hold_id: int) -> None:
    """Whatever only this hold had kept is deleted, and erasures that waited for it go ahead."""
    actor.require(Right.MANAGE)
    actor.require_recent_sign_in()
    holds.hold_still(actor.space)
    hold = get_object_or_404(queries.holds(actor), pk=hold_id)
    actor.audit("hold.lift", f"Hold {hold.pk}: lifted")
    destroy([hold.key_id])
    expiry.expire_released(actor.space)
    enqueue("privacy.expire_space", actor.space.pk, queue="bulk")


@transaction.atomic
def _ask(actor: Actor, who: str | Speaker, reason: str) -> Erasure:
    space, known = actor.space, True
    holds.hold_still(space)
    if isinstance(who, Speaker):
        if not (speaker := queries.by_pseudonym(space, who.pseudonym)):
            raise Refused("That speaker has just been erased, or has expired.")
    elif not (speaker := queries.by_id(space, who)):
        known, digest = _is_in_directory(space, who), space.key.digest("speaker", who)
        earlier = queries.erasures(actor).filter(digest=digest).order_by("pk").last()
        if earlier and not known:
            return earlier
        # Labels and other people's texts can outlast a speaker, so an unknown id is searched for
        # too.
        speaker = directory.speakers(space, {who: ()})[who]
    if speaker.digest and appealable.kept(speaker).exists():
        done = queries.erasures(actor).filter(digest=speaker.digest)
        if earlier := done.filter(done_at__date__gt=speaker.last_seen).order_by("pk").last():
            # All that remains of this speaker is the cases that an earlier erasure kept.
            return earlier
    asked = {"space": space, "digest": speaker.digest, "known": known, "asked_by": actor.name}
    erasure, new = Erasure.objects.get_or_create(speaker=speaker, defaults=asked)
    if new:  # No pseudonym: the log must not tie the receipt to what else it says of them.
        actor.audit("erasure.ask", f"Erasure {erasure.pk}: asked for", reason=reason)
    return erasure


def _is_in_directory(space: Space, platform_id: str) -> bool:
    """As someone who has expired and is yet to be deleted, or who was only ever mentioned."""
    words, rows = words_of(platform_id), Speaker.objects.filter(space=space)
    bearers = directory.HandleIndex(space, words[:1]).bearers(words)
    return (
        rows.filter(digest=space.key.digest("speaker", platform_id)).exists()
        or rows.filter(pk__in=bearers, digest=None).exists()
    )


def _check_hold(actor: Actor, reason: str, owner: User, review_on: date) -> None:
    if not reason.strip():
        raise Refused("Say why this must be kept.")
    if not queries.owners(actor.space).filter(pk=owner.pk).exists():
        raise Refused("A hold's owner must be an admin of this space.")
    if review_on <= today():
        raise Refused("The review date must be in the future.")


def _terms(hold: Hold) -> str:
    return f", for {hold.owner and hold.owner.email} to review on {hold.review_on}"
