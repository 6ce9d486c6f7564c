"""Which flags are aimed at someone whom staff have marked as protected."""

from collections.abc import Collection

from django.db.models import Q
from django.utils import timezone

from moderation.accounts.models import Space
from moderation.cases.models import UNDECIDED, Case, Evidence, Flag, Origin
from moderation.transcripts.aliases import alias
from moderation.transcripts.models import Speaker


def mark(space: Space, flags: Collection[Flag]) -> None:
    """Set `at_protected` on each, without saving it."""
    targets = {flag.details.get("target") for flag in flags} - {None}
    protected = Speaker.objects.filter(space=space, protected_until__gt=timezone.now()).values("pk")
    # An @name may have had a pseudonym of its own before it was known whose it was.
    theirs = Q(pk__in=protected) | Q(same_as__in=protected)
    named = Speaker.objects.filter(theirs, space=space, pseudonym__in=targets)
    pseudonyms = set(named.values_list("pseudonym", flat=True))
    for flag in flags:
        flag.at_protected = flag.details.get("target") in pseudonyms


def mark_again(space: Space, speaker: Speaker) -> set[int]:
    """After their protection began or ended. Returns the speakers whose cases that may move."""
    undecided = Case.objects.filter(space=space, status__in=UNDECIDED)
    others = Speaker.objects.filter(space=space, same_as=speaker.pk)
    names = [speaker.pseudonym, *others.values_list("pseudonym", flat=True)]
    evidence = Evidence.objects.filter(case__in=undecided)
    rooms = evidence.values_list("room", flat=True).distinct()
    aliases = [alias(space, room, name) for room in rooms for name in names]
    named = Q(pk__in=evidence.filter(people__overlap=aliases).values("case"))
    # The target of a campaign need not have been in any of its rooms.
    paired = Q(pk__in=Flag.objects.filter(origin=Origin.PAIR).values("case"))
    involved = undecided.filter(named | paired).values("pk")
    flags = list(Flag.objects.filter(case__in=involved).prefetch_related("key"))
    mark(space, flags)
    for value in (True, False):
        ids = [flag.pk for flag in flags if flag.at_protected == value]
        Flag.objects.filter(pk__in=ids).exclude(at_protected=value).update(at_protected=value)
    moved = undecided.filter(Q(pk__in=involved) | Q(complaints__reporter=speaker))
    return set(moved.exclude(speaker=None).values_list("speaker", flat=True))
