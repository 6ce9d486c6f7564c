"""What a reporter does: file a complaint."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from uuid import UUID

from django.core.cache import cache
from django.db import transaction
from django.db.models import Count, Q
from django.utils import timezone
from django.utils.translation import gettext

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases import links, outbox
from moderation.cases.complaints import handling, lookups, placement
from moderation.cases.models import UNDECIDED, Complaint, Screenshot, Status, Topic
from moderation.cases.review.queue import priority
from moderation.common.db.locks import lock
from moderation.common.errors import Refused
from moderation.transcripts import directory
from moderation.transcripts.models import Speaker
from moderation.transcripts.pseudonyms.handles import words_of
from moderation.vault.tokens import token_digest

LIMITS = {timedelta(hours=1): 5, timedelta(days=1): 20}
PICTURES_AN_HOUR = 20
# How far from a stated time the lines may be, and how long after filing they still count.
LEEWAY = timedelta(minutes=30)
# Beyond this many undecided cases, each further complaint from one reporter weighs less.
_FAIR_SHARE = 3
_DETAILS = ("who", "where", "exact", "exact_room", "email", "id")
_ALWAYS = datetime(1970, 1, 1, tzinfo=UTC)


class TooMany(Refused):
    pass


@dataclass(frozen=True, kw_only=True)
class Filing:
    who: str
    text: str
    where: str = ""
    # Whether `who`, and whether `where`, is the platform's id and not what someone typed.
    exact: bool = False
    exact_room: bool = False
    # The platform's id for the reporter, if it vouches for them; or else their network address.
    reporter: str = ""
    address: str = ""
    # Where those ids are from, for someone who has not yet spoken.
    platform: str = ""
    time: datetime | None = None
    # How long before `time` it may have been.
    within: timedelta = LEEWAY
    message_ids: Sequence[str] = ()
    category: str = ""
    email: str = ""
    language: str = "en"
    screenshot: bytes = b""
    # The platform's id for it, which keeps it from being filed twice.
    id: str = ""


def file_for_user(actor: Actor, filing: Filing) -> Complaint:
    """The platform's own filing, which is told at once which case it went to."""
    actor.require(Right.SEND)
    complaint = _file(actor.space, filing, limited=False)
    placement.locate(complaint.pk)
    return Complaint.objects.get(pk=complaint.pk)


def file_in_public(space: Space, filing: Filing) -> Complaint:
    """The search is left to a worker, so that not even the time taken says whether it found any."""
    return _file(space, filing, limited=True)


def check_limit(space: Space, filing: Filing) -> None:
    filed = Complaint.objects.filter(source=_source(space, filing))
    now = timezone.now()
    if any(filed.filter(filed_at__gt=now - span).count() >= most for span, most in LIMITS.items()):
        raise TooMany(
            gettext(
                "Several reports have come from you recently, and we have them all. "
                "You can add to one with its private link, or send this one later."
            )
        )


def may_try_picture(space: Space, filing: Filing) -> bool:
    """Counts the try. Decoding is costly, and a picture that is refused leaves no complaint."""
    key = f"pictures/{_source(space, filing)}"
    tries: int = cache.get(key, 0)
    if tries < PICTURES_AN_HOUR:
        cache.set(key, tries + 1, timeout=3600)
    return tries < PICTURES_AN_HOUR


@directory.blocks_erasure
def _file(space: Space, filing: Filing, *, limited: bool) -> Complaint:
    source = _source(space, filing)
    fingerprint = _fingerprint(space, filing)
    detected, reporter_at_risk = handling.detect(filing.text)
    with transaction.atomic():
        ids = [id_ for id_ in (filing.reporter, filing.who if filing.exact else "") if id_]
        people = directory.speakers(space, dict.fromkeys(ids, ())) if ids else {}
        if filing.platform:
            named = Speaker.objects.filter(pk__in=[each.pk for each in people.values()])
            named.filter(platform="").update(platform=filing.platform)
            for each in people.values():
                each.platform = each.platform or filing.platform
    with transaction.atomic():
        lock("filing", [source.int % 2**31])
        if fingerprint and (same := Complaint.objects.filter(fingerprint=fingerprint).first()):
            return same
        if limited:
            check_limit(space, filing)
        complaint = _draft(space, filing, detected)
        complaint.reporter_at_risk = reporter_at_risk
        complaint.source, complaint.fingerprint = source, fingerprint
        complaint.reporter = people.get(filing.reporter)
        complaint.speaker = people[filing.who] if filing.exact else None
        complaint.weight = _weight(complaint)
        # A case of its own to begin with, so that it is in the queue whatever the search finds.
        complaint.case = placement.open_case(complaint)
        complaint.key = complaint.case.key
        complaint.save()
        if filing.screenshot:
            Screenshot.objects.create(
                complaint=complaint, key=complaint.key, jpeg=filing.screenshot
            )
        outbox.tell_reporter(space, complaint, Topic.COMPLAINT_RECEIVED)
        lookups.queue([complaint.pk])
    return complaint


def _draft(space: Space, filing: Filing, detected: str) -> Complaint:
    now = timezone.now()
    time = filing.time or now
    anywhen = filing.time is None or bool(filing.message_ids)
    details = {
        **{name: getattr(filing, name) for name in _DETAILS},
        "message_ids": list(filing.message_ids),
        "undated": filing.time is None,
    }
    complaint = Complaint(
        space=space,
        named=space.key.digest("handle", *(words_of(filing.who) or [filing.who])),
        category=filing.category,
        detected=detected,
        text=filing.text,
        details={name: value for name, value in details.items() if value},
        language=filing.language,
        time=time,
        since=_ALWAYS if anywhen else time - filing.within,
        until=(max(time, now) if anywhen else time) + LEEWAY,
        started_at=time,
        ended_at=time,
        filed_at=now,
    )
    handling.settle(complaint)
    complaint.token_digest = token_digest(links.token(space, complaint.uid))
    return complaint


def _source(space: Space, filing: Filing) -> UUID:
    return space.key.digest("reporter", filing.reporter, "" if filing.reporter else filing.address)


def _fingerprint(space: Space, filing: Filing) -> UUID | None:
    """It includes the reporter, so that an id used twice never hands out another's link."""
    parts = _source(space, filing).hex, filing.id, ""  # Stored fingerprints have three parts.
    return space.key.digest("complaint", *parts) if filing.id else None


def _weight(complaint: Complaint) -> float:
    """From 0 to 2: twice the share of this reporter's cases that were confirmed, smoothed."""
    past = Complaint.objects.filter(source=complaint.source).aggregate(
        upheld=Count("case", distinct=True, filter=Q(case__status=Status.CONFIRMED)),
        dismissed=Count("case", distinct=True, filter=Q(case__status=Status.REJECTED)),
        waiting=Count("case", distinct=True, filter=Q(case__status__in=UNDECIDED)),
    )
    record: float = 2 * (past["upheld"] + 1) / (past["upheld"] + past["dismissed"] + 2)
    restraint: float = min(1, _FAIR_SHARE / (past["waiting"] + 1))
    return record * restraint * (1 if complaint.verified else priority.UNVERIFIED_WEIGHT)
