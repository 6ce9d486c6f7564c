import json
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from types import MappingProxyType
from uuid import UUID

from celery.signals import task_prerun
from django.contrib.postgres.expressions import ArraySubquery
from django.core.signals import request_started
from django.db.models import QuerySet
from django.dispatch import receiver
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.policy import changes, reach
from moderation.policy.documents import policy_of, to_document
from moderation.policy.learned import Learned, model_id, with_only
from moderation.policy.models import Draft, LearnedModel, PolicyVersion
from scoring import Mode, OwnCategory, Policy, Scorer

# The live policies of the spaces that this request or task has asked about.
_asked: ContextVar[Mapping[int, Policy]] = ContextVar("asked", default=MappingProxyType({}))


@dataclass(frozen=True)
class Live:
    number: int
    policy: Policy
    scorer: Scorer


@dataclass(frozen=True)
class Proposed:
    """The live policy with some changes, as publishing them would leave it."""

    space: Space
    live: Live
    policy: Policy

    @cached_property
    def difference(self) -> list[changes.Change]:
        return changes.difference(self.live.policy, self.policy)

    @property
    def changes(self) -> changes.Changes:
        return {change.key: change.after for change in self.difference}

    @property
    def token(self) -> UUID:
        """Names exactly these changes to exactly this version."""
        body = json.dumps(self.changes, sort_keys=True)
        return self.space.key.digest("draft", str(self.live.number), body)


def live(space: Space) -> Live:
    """Asked before every batch, so workers pick up a new version without a restart."""
    found = _newest(space.pk) or _load(_first_version(space).pk, None, ())
    _asked.set({**_asked.get(), space.pk: found.policy})
    return found


def live_policy(space_id: int) -> Policy:
    """One query in a request or a task, or none once it has called `live`."""
    if space_id not in _asked.get():
        found = _newest(space_id)
        _asked.set({**_asked.get(), space_id: found.policy if found else Policy()})
    return _asked.get()[space_id]


@receiver(request_started)
@task_prerun.connect
def _ask_again(**_: object) -> None:
    _asked.set({})


def _newest(space_id: int) -> Live | None:
    versions = PolicyVersion.objects.filter(space=space_id).order_by("-number")
    row = versions.values_list("pk", "model", ArraySubquery(_taught(space_id))).first()
    return _load(row[0], row[1], tuple(row[2])) if row else None


def _taught(space_id: int) -> QuerySet[LearnedModel, int]:
    """The ids of the taught lines that are still held."""
    held = LearnedModel.objects.filter(space=space_id).exclude(category="")
    return held.order_by("pk").values_list("pk", flat=True)


def draft(actor: Actor) -> Proposed:
    actor.require(Right.MANAGE)
    return proposed(actor.space, draft_changes(actor.space))


def draft_changes(space: Space) -> changes.Changes:
    row = Draft.objects.select_related("key").filter(space=space).first()
    return row.changes if row else {}


def proposed(space: Space, wanted: changes.Changes) -> Proposed:
    now = live(space)
    new = changes.apply(now.policy, wanted)
    if any(each.taught for each in new.own_categories):
        # A drafted category may name taught lines that have been restored under another id since.
        new = with_only(new, set(_taught(space.pk)), now.policy)
    return Proposed(space, now, publishable(space, now.policy, new))


def publishable(space: Space, old: Policy, new: Policy) -> Policy:
    """`new` without a model that is gone, and without automation that it has not earned.

    It remembers the categories that were removed, so that their cases keep their wording.
    """
    if not LearnedModel.objects.filter(space=space, pk=model_id(new) or 0).exists():
        new = replace(new, community=None)
    if any(each.taught for each in new.own_categories):
        new = with_only(new, set(_taught(space.pk)))
    former = tuple(
        OwnCategory(each.name, each.label, each.statement, each.severity)
        for each in (*old.former_categories, *old.own_categories)
        if each.name not in new.categories
    )
    new = replace(new, former_categories=former)
    kept = set(automatic(old)) - reach.widened(old, new) if automatic(new) else set()
    demoted = {category: Mode.SUPERVISED for category in automatic(new) if category not in kept}
    return replace(new, modes={**new.modes, **demoted})


def automatic(policy: Policy) -> list[str]:
    return [name for name in policy.categories if policy.mode(name) is Mode.AUTOMATIC]


def lost_model(space: Space) -> int | None:
    """The model that the live version names and scores without: it is gone, or will not load."""
    newest = PolicyVersion.objects.filter(space=space).select_related("key").order_by("-number")
    named: int | None = next((each.document.get("model") for each in newest[:1]), None)
    in_use = live(space).policy.community
    return None if isinstance(in_use, Learned) and in_use.model else named


def lost_lines(space: Space) -> dict[str, datetime]:
    """The live categories whose taught lines are gone, with when they were last published."""
    newest = PolicyVersion.objects.filter(space=space).select_related("key").order_by("-number")
    held = set(_taught(space.pk))
    return {
        each.name: version.created_at
        for version in newest[:1]
        for each in policy_of(version).own_categories
        if each.taught and each.taught.id not in held
    }


def versions(actor: Actor) -> QuerySet[PolicyVersion]:
    actor.require(Right.MANAGE)
    live(actor.space)  # The first version is created when it is first needed.
    return PolicyVersion.objects.filter(space=actor.space).order_by("-number")


def numbered(actor: Actor, number: int) -> Live:
    """A version as it was while it was live."""
    version = get_object_or_404(versions(actor).only("model"), number=number)
    return _load(version.pk, version.model_id, tuple(_taught(actor.space.pk)))


def history(space: Space) -> Iterator[tuple[int, Policy]]:
    """Each version's number and policy as it was published, newest first."""
    rows = PolicyVersion.objects.filter(space=space).select_related("key").order_by("-number")
    return ((version.number, policy_of(version)) for version in rows)


@lru_cache(maxsize=32)
def _load(version_id: int, model: int | None, taught: tuple[int, ...]) -> Live:
    version = PolicyVersion.objects.get(pk=version_id)
    policy = with_only(policy_of(version, model=model), taught)
    return Live(version.number, policy, Scorer(policy))


def _first_version(space: Space) -> PolicyVersion:
    defaults = {
        "key": space.key,
        "document": to_document(Policy()),
        "author": "Upstander",
        "summary": "The default policy",
    }
    return PolicyVersion.objects.get_or_create(space=space, number=1, defaults=defaults)[0]
