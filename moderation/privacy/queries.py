from copy import copy
from dataclasses import dataclass

from django.db.models import QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space, User
from moderation.accounts.rights import Right, Role
from moderation.cases.models import Hold
from moderation.privacy.erasures.obstacles import open_cases
from moderation.privacy.expiry import EXPIRING
from moderation.privacy.models import Erasure, State
from moderation.privacy.receipts import RECEIPTS_KEPT
from moderation.transcripts import directory
from moderation.transcripts.models import Speaker
from moderation.tuning.expiry import ends_live_model


@dataclass(frozen=True)
class Loss:
    # Such as "3 messages", for each kind of which some would go.
    counts: list[str]
    live_model: bool


def loss(actor: Actor, message_days: int, evidence_days: int) -> Loss | None:
    """What these settings would delete at once. None unless they are shorter."""
    actor.require(Right.MANAGE)
    space = copy(actor.space)
    if message_days >= space.message_days and evidence_days >= space.evidence_days:
        return None
    space.message_days, space.evidence_days = message_days, evidence_days
    counts = [kind.counted(count) for kind in EXPIRING if (count := kind.due(space).count())]
    return Loss(counts, ends_live_model(space))


def by_id(space: Space, platform_id: str) -> Speaker | None:
    return _people(space).filter(digest=space.key.digest("speaker", platform_id)).first()


def by_pseudonym(space: Space, pseudonym: str) -> Speaker | None:
    return _people(space).filter(pseudonym=pseudonym).first()


def erasures(actor: Actor) -> QuerySet[Erasure]:
    """For whoever can ask for one, and for auditors."""
    actor.require(Right.AUDIT if Right.AUDIT in actor.rights else Right.PRIVACY)
    rows = Erasure.objects.filter(space=actor.space).select_related("space")
    return rows.exclude(done_at__lte=timezone.now() - RECEIPTS_KEPT)


def cases_in_the_way(actor: Actor, erasure: Erasure) -> list[int]:
    if Right.REVIEW not in actor.rights or not erasure.speaker:
        return []
    if erasure.state != State.ASKED:
        return list(erasure.progress.get("cases", [])[:20])
    return list(open_cases(erasure.speaker).order_by("pk").values_list("pk", flat=True)[:20])


def holds(actor: Actor) -> QuerySet[Hold]:
    actor.require(Right.AUDIT)
    return Hold.objects.filter(space=actor.space).select_related("key", "speaker", "owner")


def owners(space: Space) -> QuerySet[User]:
    """Those who can answer for a hold, since they can lift it."""
    admins = space.memberships.filter(role=Role.ADMIN).values("user")
    return User.objects.filter(pk__in=admins).order_by("name")


def _people(space: Space) -> QuerySet[Speaker]:
    """Not those whose erasure has begun, nor the stand-ins that it leaves."""
    begun = Erasure.objects.filter(space=space, state=State.BEGUN).values("speaker")
    rows = Speaker.objects.filter(space=space).exclude(directory.expired(space, Speaker))
    return rows.exclude(pk__in=begun).exclude(identity=b"").select_related("key")
