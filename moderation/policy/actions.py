from collections.abc import Iterator

from django.db import transaction

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.errors import Refused
from moderation.common.locks import lock
from moderation.policy import queries
from moderation.policy.documents import to_document
from moderation.policy.models import PolicyVersion
from scoring import Category, Policy


@transaction.atomic
def publish(actor: Actor, policy: Policy, *, based_on: int) -> PolicyVersion:
    """Make `policy` the next version, unless someone has published since version `based_on`."""
    actor.require(Right.MANAGE)
    lock("policy", [actor.space.pk])
    live = queries.live(actor.space)
    if live.number != based_on:
        raise Refused(f"Version {live.number} was published meanwhile. Check it, and save again.")
    version = PolicyVersion.objects.create(
        space=actor.space,
        key=actor.space.key,
        number=live.number + 1,
        document=to_document(policy),
        author=actor.name,
        summary="; ".join(_changes(live.policy, policy)) or "No change",
    )
    actor.audit("policy.publish", f"Published version {version.number}: {version.summary}")
    return version


def _changes(old: Policy, new: Policy) -> Iterator[str]:
    for category in Category:
        if (before := old.threshold(category)) != (after := new.threshold(category)):
            yield f"{category} threshold from {before:g} to {after:g}"
        if old.mode(category) != new.mode(category):
            yield f"{category} from {old.mode(category)} to {new.mode(category)}"
    if old.languages != new.languages:
        yield f"languages to {', '.join(new.languages)}"
