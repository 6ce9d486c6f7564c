"""Who is offered a case next, by the languages that each moderator reads."""

from django.db.models import Q, QuerySet
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases.models import Case, Status

# From this priority up, a case is too grave to wait for a colleague.
GRAVE = 65


def in_turn(actor: Actor, cases: QuerySet[Case]) -> list[QuerySet[Case]]:
    """The cases that suit this person, and then those in a language that nobody else reads.

    What is left waits for a colleague who reads it, but no longer than its deadline.
    """
    if not actor.user or not actor.user.languages:
        return [cases]
    cannot_wait = Q(urgent=True) | Q(priority__gte=GRAVE) | Q(due_at__lte=timezone.now())
    # Those who read it may already have had their turn, or may not be allowed one.
    needs_others = ~Q(status=Status.OPEN) | ~Q(skipped_by=[]) | Q(escalated=True)
    suits = read_by(actor) | Q(assignee=actor.user) | cannot_wait
    team = actor.space.reviewers.values_list("user__languages", flat=True)
    covered = Q(languages__overlap=sorted({code for codes in team for code in codes}))
    return [cases.filter(suits), cases.filter(~covered | needs_others)]


def read_by(actor: Actor) -> Q:
    """Someone who has named no language is taken to read them all."""
    codes = actor.user.languages if actor.user else []
    return Q(languages__overlap=codes) | Q(languages=[]) if codes else Q()
