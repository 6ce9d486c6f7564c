from dataclasses import dataclass
from functools import lru_cache

from django.db.models import QuerySet

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.policy.documents import from_document, to_document
from moderation.policy.models import PolicyVersion
from scoring import Policy, Scorer


@dataclass(frozen=True)
class Live:
    number: int
    policy: Policy
    scorer: Scorer


def live(space: Space) -> Live:
    """Asked before every batch, so workers pick up a new version without a restart."""
    ids = PolicyVersion.objects.filter(space=space).order_by("-number").values_list("pk", flat=True)
    return _load(ids.first() or _first_version(space).pk)


def versions(actor: Actor) -> QuerySet[PolicyVersion]:
    actor.require(Right.MANAGE)
    return PolicyVersion.objects.filter(space=actor.space).order_by("-number")


@lru_cache(maxsize=32)
def _load(version_id: int) -> Live:
    version = PolicyVersion.objects.get(pk=version_id)
    policy = from_document(version.document)
    return Live(version.number, policy, Scorer(policy))


def _first_version(space: Space) -> PolicyVersion:
    defaults = {
        "key": space.key,
        "document": to_document(Policy()),
        "author": "Upstander",
        "summary": "The default policy",
    }
    return PolicyVersion.objects.get_or_create(space=space, number=1, defaults=defaults)[0]
