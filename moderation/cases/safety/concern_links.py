"""The link between a concern and the cases of whoever urged it on."""

from datetime import timedelta

from django.db.models import QuerySet

from moderation.accounts.actors import Actor
from moderation.cases import queries
from moderation.cases.models import Case, Flag
from moderation.policy.categories import categories_of

# How far apart the two may be: if the line is aimed at the person, and if it names nobody.
_AIMED = timedelta(days=1)
_UNAIMED = timedelta(minutes=10)
# So many flags are opened to learn whom they are aimed at, and so many cases are shown.
_FLAGS = 200
_CASES = 10


def linked_cases(actor: Actor, case: Case) -> list[Case]:
    """For a concern, the cases of those who urged it on. For one of those, the concern."""
    urging = [name for name, each in categories_of(case.space_id).items() if each.urges_concern]
    if not (case.concern or set(urging) & set(case.categories)):
        return []
    near = queries.cases(actor).filter(
        status__in=queries.LISTED,
        sample_weight=None,
        started_at__lte=case.ended_at + _AIMED,
        ended_at__gte=case.started_at - _AIMED,
    )
    flags = Flag.objects.filter(categories__overlap=urging).select_related("case", "key")
    if case.concern:
        urgers = near.filter(categories__overlap=urging)
        theirs = _latest(flags.filter(case__in=urgers), case)
        found = [flag.case for flag in theirs if _is_meant_for(flag, case)]
    else:
        own = _latest(flags.filter(case=case), case)
        concerns = near.filter(concern=True).order_by("-pk")[:_FLAGS]
        found = [each for each in concerns if any(_is_meant_for(flag, each) for flag in own)]
    return list(dict.fromkeys(found))[:_CASES]


def _latest(flags: QuerySet[Flag], case: Case) -> list[Flag]:
    """Those in the case's own room come first, so that a flood elsewhere hides none of them."""
    here = list(flags.filter(case__room=case.room_id).order_by("-time")[:_FLAGS])
    return here + list(flags.exclude(case__room=case.room_id).order_by("-time")[:_FLAGS])


def _is_meant_for(flag: Flag, concern: Case) -> bool:
    if concern.speaker_id == flag.case.speaker_id:
        return False
    if target := flag.details.get("target"):
        return concern.speaker is not None and target == concern.speaker.pseudonym
    in_time = concern.started_at - _UNAIMED <= flag.time <= concern.ended_at + _UNAIMED
    return in_time and flag.case.room_id == concern.room_id
