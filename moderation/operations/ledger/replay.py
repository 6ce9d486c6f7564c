"""Doing again, in a restored space, what its ledger says was done after the backup."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import inf
from uuid import UUID

from django.db import transaction
from django.db.models import Max

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.models import Case, Hold
from moderation.connections.actions import configure
from moderation.connections.queries import of_space as connections_of
from moderation.operations.ledger import access, files, receivers
from moderation.operations.models import Change, LedgerEntry, subject_of
from moderation.privacy import holds
from moderation.privacy.erasures import runner
from moderation.privacy.erasures.obstacles import REPEATED
from moderation.privacy.models import Erasure, State, Upkeep
from moderation.transcripts.models import Speaker
from moderation.transcripts.pseudonyms.names import new_pseudonym
from moderation.vault.keys import destroy, new_key, today

_BY = "Restore"
# How far a copy may trail the database on a machine that is at work.
_LAG = timedelta(minutes=5)
_HOLDS = (Change.HOLD_PLACED, Change.HOLD_LIFTED)
_ERASURES = (Change.ERASURE_ASKED, Change.ERASURE_WITHDRAWN, Change.ERASURE_BEGUN)
_ACCESS = (
    ("keys revoked", Change.KEY_REVOKED, access.revoke_keys),
    ("staff removed", Change.STAFF_REMOVED, access.remove_staff),
    ("roles changed", Change.ROLE_CHANGED, access.demote),
    ("second factors removed", Change.FACTOR_REMOVED, access.remove_factors),
)


@dataclass(frozen=True)
class Replay:
    space: Space
    # What was done again, such as {"erasures": 2}.
    repeated: Counter[str]
    complete_at: datetime | None
    # Why expiry was paused, if it was.
    doubt: str
    # The addresses of staff whose passwords were ended.
    locked_out: list[str]


def replay(space: Space, *, backup_has_ledger: bool) -> Replay:
    copy = files.read(space)
    known = set(LedgerEntry.objects.filter(space=space).values_list("uid", flat=True))
    later = [entry for entry in copy.entries if entry.uid not in known]
    doubt = _doubt(space, copy, later, backup_has_ledger=backup_has_ledger)
    actor = Actor.system(space, _BY)
    with receivers.suspended():
        with transaction.atomic():
            LedgerEntry.objects.bulk_create(later)
            # The original may still be running, and two bots would each enforce their own copy.
            for each in connections_of(space):
                configure(actor, each.pk, paused=True)
            if doubt:
                LedgerEntry.objects.create(space=space, change=Change.GAP)
            hold_counts, all_placed = _holds(actor, _latest(later, _HOLDS))
            if not all_placed:
                doubt = doubt or "A legal hold is on a case that is newer than the backup."
            # An erasure that has begun stands, whatever was asked or withdrawn later.
            begun = _latest(later, [Change.ERASURE_BEGUN])
            erasures = _erasures(actor, _latest(later, _ERASURES) | begun)
            repeated = hold_counts + Counter(erasures=len(erasures))
            for name, change, repeat in _ACCESS:
                repeated += Counter({name: repeat(actor, _latest(later, [change]))})
            locked_out = access.end_passwords(actor, _latest(later, [Change.PASSWORD_CHANGED]))
            if doubt:
                Upkeep.objects.update_or_create(space=space, defaults={"expiry_paused": True})
        for erasure in erasures:
            runner.advance(erasure.pk, inf)
    files.bring_up_to_date(space)
    return Replay(space, repeated, copy.complete_at, doubt, locked_out)


def _doubt(
    space: Space, copy: files.Copy, later: list[LedgerEntry], *, backup_has_ledger: bool
) -> str:
    if copy.complete_at is None:
        return "There is no ledger of it on this machine."
    if copy.damaged:
        return "Its ledger is damaged."
    if not backup_has_ledger or any(entry.change == Change.GAP for entry in later):
        return "Its ledger does not reach back to this backup."
    if copy.complete_at < _last_sign_of_life(space) - _LAG:
        return "This machine's copy of its ledger is older than the backup."
    return ""


def _last_sign_of_life(space: Space) -> datetime:
    times = (
        space.audit_entries.aggregate(last=Max("time"))["last"],
        Upkeep.objects.filter(space=space).values_list("swept_at", flat=True).first(),
    )
    return max(filter(None, times), default=space.created_at)


def _latest(entries: list[LedgerEntry], changes: Collection[Change]) -> dict[UUID, LedgerEntry]:
    """The last of these changes to each subject. A hold that was lifted is not placed again."""
    return {entry.subject: entry for entry in entries if entry.subject and entry.change in changes}


def _speakers(space: Space, hashes: set[UUID | None]) -> dict[UUID | None, Speaker]:
    """Those whose pseudonyms have these hashes."""
    if not hashes:
        return {}
    everyone = Speaker.objects.filter(space=space).values_list("pk", "pseudonym").iterator()
    ids = [pk for pk, pseudonym in everyone if subject_of(space, pseudonym) in hashes]
    return {subject_of(space, each.pseudonym): each for each in Speaker.objects.filter(pk__in=ids)}


def _holds(actor: Actor, entries: dict[UUID, LedgerEntry]) -> tuple[Counter[str], bool]:
    """Also returns whether every held case was found. If not, its messages may yet be here."""
    space, counts, all_placed = actor.space, Counter[str](), True
    speakers = _speakers(space, {entry.speaker for entry in entries.values()})
    for uid, entry in entries.items():
        if entry.change == Change.HOLD_LIFTED:
            for hold in Hold.objects.filter(space=space, uid=uid):
                actor.audit("hold.lift", f"Hold {hold.pk}: lifted again")
                destroy([hold.key_id])
                counts["holds lifted"] += 1
            continue
        speaker = speakers.get(entry.speaker)
        case = Case.objects.filter(space=space, pk=entry.case).first() if entry.case else None
        if not (speaker or case):
            all_placed &= entry.case is None
            continue
        # With no owner, it raises an alert until an admin has taken it over.
        hold = Hold.objects.create(
            uid=uid,
            space=space,
            key=new_key(space.pk, "hold"),
            speaker=speaker,
            case=case,
            reason="Placed again by a restore. The ledger does not keep the reason.",
            review_on=today(),
            placed_at=entry.time,
        )
        actor.audit("hold.place", f"Hold {hold.pk}: placed again")
        counts["holds placed"] += 1
    holds.hold_still(space)
    return counts, all_placed


def _erasures(actor: Actor, entries: dict[UUID, LedgerEntry]) -> list[Erasure]:
    space = actor.space
    asked: dict[int, Erasure] = {}
    by_pseudonym = _speakers(space, set(entries))
    for subject, entry in entries.items():
        speaker = _erased_speaker(space, entry, by_pseudonym.get(subject))
        if entry.change == Change.ERASURE_WITHDRAWN:
            for erasure in Erasure.objects.filter(speaker=speaker, state=State.ASKED):
                actor.audit("erasure.withdraw", f"Erasure {erasure.pk}: withdrawn again")
                asked.pop(erasure.pk, None)
                erasure.delete()
            continue
        if not (speaker or entry.speaker):
            continue
        terms = {"digest": entry.speaker, "asked_by": _BY, "asked_at": entry.time}
        erasure, _ = Erasure.objects.get_or_create(
            space=space,
            speaker=speaker or _absent_speaker(space, entry),
            defaults=terms | {"known": speaker is not None},
        )
        if entry.change == Change.ERASURE_BEGUN and erasure.state == State.ASKED:
            erasure.progress = {REPEATED: entry.time.isoformat()}
            erasure.save(update_fields=["progress"])
        actor.audit("erasure.ask", f"Erasure {erasure.pk}: asked for again")
        asked[erasure.pk] = erasure
    return list(asked.values())


def _erased_speaker(space: Space, entry: LedgerEntry, namesake: Speaker | None) -> Speaker | None:
    """By the platform's id; or by pseudonym, if in the backup they had only been mentioned."""
    by_id = Speaker.objects.filter(space=space, digest=entry.speaker).exclude(digest=None).first()
    return by_id or (namesake if namesake and namesake.digest is None else None)


def _absent_speaker(space: Space, entry: LedgerEntry) -> Speaker:
    """Labels can outlast their speaker, so even someone who is not in the backup is erased."""
    return Speaker.objects.create(
        space=space,
        key=new_key(space.pk, "speaker"),
        pseudonym=new_pseudonym(digits=7),
        digest=entry.speaker,
        identity={"names": []},
        last_seen=today(),
    )
