"""Turning an own category's labels into more examples for it.

A policy is kept for ever and people's words are not. So the policy only names these lines, which
are held under their own key, until one of their labels goes or one of their speakers is erased.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain, zip_longest

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.common.db.locks import lock
from moderation.policy import changes
from moderation.policy.actions import publish
from moderation.policy.learned import TaughtLines
from moderation.policy.models import LearnedModel
from moderation.policy.own_categories.forms import MAX_EXAMPLE_LENGTH, MAX_EXAMPLES
from moderation.policy.queries import live, lost_lines
from moderation.tuning import labels
from moderation.tuning.models import Label
from moderation.vault.keys import new_key
from scoring import ExampleLine

# Labels past this share of their life are not restored, or each would soon cost another version.
_NEARLY_EXPIRED = 0.95


def labels_of(space: Space, category: str) -> QuerySet[Label]:
    """Those that were taught or imported, and those of the category's decided cases."""
    return labels.readable(space).filter(categories__contains=[category])


@transaction.atomic
def gather(
    space: Space, category: str, between: tuple[datetime, datetime] | None = None
) -> TaughtLines | None:
    """None if there is no label to make them of."""
    lock("labels", [space.pk])
    held = labels_of(space, category)
    chosen = _balanced(held.filter(decided_at__range=between) if between else held, category)
    lines = {
        each.fingerprint: ExampleLine(text[:MAX_EXAMPLE_LENGTH], category in each.upheld)
        for each in chosen
        if (text := each.content.get("text", "").strip())
    }
    if not lines:
        return None
    stored = LearnedModel.objects.create(
        space=space,
        key=new_key(space.pk, "model"),
        category=category,
        data=TaughtLines.dump(lines),
        report={"labels": len(lines)},
        speakers=list({each.speaker for each in chosen if each.speaker}),
    )
    return TaughtLines(stored.pk)


def outlived(space: Space) -> QuerySet[LearnedModel]:
    """The taught lines among which is one whose label has expired, or was deleted or undone."""
    held, standing = LearnedModel.objects.filter(space=space), labels.readable(space)
    copied = {
        pk: TaughtLines(pk).labels for pk in held.exclude(category="").values_list("pk", flat=True)
    }
    wanted = standing.filter(fingerprint__in={x for each in copied.values() for x in each})
    left = set(wanted.values_list("fingerprint", flat=True))
    return held.filter(pk__in=[pk for pk, each in copied.items() if not left.issuperset(each)])


@transaction.atomic
def restore(space: Space) -> None:
    """Put what is left of a live category's lines in the place of those that were destroyed."""
    if not lost_lines(space):
        return
    lock("labels", [space.pk])
    lock("policy", [space.pk])
    now, lost, wanted = live(space), lost_lines(space), changes.Changes()
    since = timezone.now() - labels.lifetime(space) * _NEARLY_EXPIRED
    for category in now.policy.own_categories:
        # Labels that came after an admin published are for an admin to publish.
        until = lost.get(category.name)
        if until and (taught := gather(space, category.name, (since, until))):
            wanted |= changes.set_category(replace(category, taught=taught))
    if wanted:
        policy = changes.apply(now.policy, wanted)
        publish(Actor.system(space), policy, based_on=now.number, why="Learned again")


def _balanced(held: QuerySet[Label], category: str) -> Sequence[Label]:
    """The latest of each verdict. They are given oldest first, since the later example stands."""
    newest = held.order_by("-decided_at", "fingerprint").prefetch_related("key")
    sides = newest.filter(upheld__contains=[category]), newest.exclude(upheld__contains=[category])
    in_turn = filter(None, chain(*zip_longest(*(each[:MAX_EXAMPLES] for each in sides))))
    return sorted([*in_turn][:MAX_EXAMPLES], key=lambda each: each.decided_at)
