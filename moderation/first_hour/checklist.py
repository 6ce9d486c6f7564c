"""The steps that set a space up. Each is ticked by what the space holds, and never by hand."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.accounts.rights import Right
from moderation.connections.models import Connection
from moderation.integrations.models import Channel, Webhook
from moderation.policy.models import PolicyVersion
from moderation.transcripts.models import Room
from moderation.tuning.models import GIVEN, Label

# For this long, an admin is shown the way to the checklist.
NEW_FOR = timedelta(days=14)


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    text: str
    # The name of the page on which it is done.
    page: str
    is_done: Callable[[Space], bool]


def _has_chat(space: Space) -> bool:
    return Room.objects.filter(space=space).exists()


def _has_standard(space: Space) -> bool:
    return PolicyVersion.objects.filter(space=space, number__gt=1).exists()


def _has_taught(space: Space) -> bool:
    return Label.objects.filter(space=space, origin__in=GIVEN).exists()


def _has_team(space: Space) -> bool:
    invited = space.invitations.filter(expires_at__gt=timezone.now())
    return space.memberships.count() > 1 or invited.exists()


def _enforcers(space: Space) -> list[QuerySet[Any]]:
    """Each way in which a sanction can reach the platform. Add any other way here."""
    unexpired = Q(expires_at=None) | Q(expires_at__gt=timezone.now())
    keys = space.api_keys.filter(unexpired, revoked_at=None)
    return [
        Webhook.objects.filter(space=space, channel=Channel.PLATFORM, paused=False),
        keys.filter(reads_sanctions=True),
        Connection.objects.filter(api_key__in=keys, paused=False, dry_run=False),
    ]


STEPS = (
    Step(
        "chat",
        "Bring in chat",
        "Import a transcript, or send messages with an API key.",
        "imports",
        _has_chat,
    ),
    Step(
        "standard",
        "Set your standard",
        "Answer the questionnaire, choose a preset or add a rule of your own. Then publish it.",
        "tuning-start",
        _has_standard,
    ),
    Step(
        "teach",
        "Teach",
        "Say yes or no to lines of your own chat, or import labels that you already have.",
        "teach",
        _has_taught,
    ),
    Step(
        "team",
        "Invite your team",
        "They can practise before they decide anything, and you can cap their first sanctions.",
        "staff",
        _has_team,
    ),
    Step(
        "enforcement",
        "Connect enforcement",
        "Connect Discord, Twitch or Matrix. A platform of your own takes a webhook or an API key.",
        "connections",
        lambda space: any(each.exists() for each in _enforcers(space)),
    ),
)


def progress(actor: Actor) -> list[tuple[Step, bool]]:
    actor.require(Right.MANAGE)
    return [(step, step.is_done(actor.space)) for step in STEPS]


def is_new(space: Space) -> bool:
    return space.created_at > timezone.now() - NEW_FOR


def still_to_show(actor: Actor) -> list[tuple[Step, bool]]:
    """For an empty queue: nothing once all is done, or once the space is long in use."""
    if Right.MANAGE not in actor.rights or (not is_new(actor.space) and _has_chat(actor.space)):
        return []
    steps = progress(actor)
    return [] if all(done for _, done in steps) else steps
