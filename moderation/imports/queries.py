from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

from django.db.models import Count, Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.cases.models import Flag, Hold
from moderation.imports.models import Import, State, Via
from moderation.transcripts.models import Pending
from moderation.vault.keys import today

ABANDONED_AFTER = timedelta(hours=24)


@dataclass(frozen=True)
class Scoring:
    scored: int
    waiting: int
    failed: int


def expired(space: Space) -> Q:
    """A report lasts as long as its messages, and a file that nobody started lasts a day."""
    idle = Q(touched_at__lt=timezone.now() - ABANDONED_AFTER)
    brief = Q(state__in=[State.ARRIVING, State.DRAFT]) | Q(via=Via.API, state=State.DONE)
    midnight = datetime.combine(today() - timedelta(space.message_days - 1), time(), UTC)
    return (idle & brief) | (Q(touched_at__lt=midnight) & ~Q(state=State.DELETING))


def held(space_id: int) -> Q:
    """Messages that a legal hold covers."""
    speakers = Hold.objects.filter(space=space_id).exclude(speaker=None).values("speaker")
    flagged = Flag.objects.filter(case__space=space_id, case__on_hold=True)
    return Q(speaker__in=speakers) | Q(fingerprint__in=flagged.values("fingerprint"))


def imports(actor: Actor) -> QuerySet[Import]:
    actor.require(Right.IMPORT)
    found = Import.objects.filter(space=actor.space).exclude(state=State.ARRIVING)
    return found.exclude(expired(actor.space)).select_related("key", "space__key")


def listed(actor: Actor) -> QuerySet[Import]:
    """A platform may send a recording every second, so only the failed ones are listed."""
    return imports(actor).filter(~Q(via=Via.API) | Q(state=State.FAILED))


def drafts(actor: Actor) -> QuerySet[Import]:
    return imports(actor).filter(state=State.DRAFT, user=actor.user).order_by("pk")


def is_own(actor: Actor, job: Import) -> bool:
    """A file's name and rows hold real handles, so only its uploader may see them."""
    if actor.api_key:
        return job.via == Via.KEY and job.author == actor.name
    return actor.user is not None and job.user_id == actor.user.pk


def scoring(job: Import) -> Scoring:
    left = Pending.objects.filter(import_id=job.pk).aggregate(
        waiting=Count("pk", filter=Q(failed=False)), stuck=Count("pk", filter=Q(failed=True))
    )
    scored = max(0, job.imported - left["waiting"] - left["stuck"])
    return Scoring(scored, left["waiting"], left["stuck"])


def twins(job: Import) -> QuerySet[Import]:
    """Other imports of the same bytes, that have stored messages or are about to."""
    same = Import.objects.filter(space=job.space_id, digest=job.digest).exclude(pk=job.pk)
    under_way = Q(state__in=[State.READING, State.TRANSCRIBING])
    return same.filter(under_way | Q(imported__gt=0)).exclude(state=State.DELETING).order_by("pk")


def reading_name(job: Import) -> str:
    """A name can give a file its room and date, so a copy is read under its original's."""
    if "read_as" in job.report:
        return str(job.report["read_as"])
    return (twins(job).first() or job).report.get("read_as") or job.name
