from collections.abc import Sequence

from django.db.models import Exists, OuterRef, QuerySet

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.cases import queries as cases
from moderation.cases.models import Flag
from moderation.imports.models import Import, State, Via
from moderation.voice.models import Clip


def audible(actor: Actor, case_id: int) -> QuerySet[Flag]:
    """A case's flags that have a clip. It is found by its flag, wherever it is sealed just now."""
    actor.require(Right.REVIEW)
    has_clip = Exists(Clip.objects.filter(fingerprint=OuterRef("fingerprint")))
    flags = Flag.objects.filter(has_clip, case__in=cases.cases(actor).filter(pk=case_id))
    return flags.defer("details").order_by("time", "sequence")


def with_clips(flags: Sequence[Flag]) -> list[Flag]:
    if not flags:
        return []
    clips = Clip.objects.filter(fingerprint__in=[flag.fingerprint for flag in flags])
    heard = set(clips.values_list("fingerprint", flat=True))
    return [flag for flag in flags if flag.fingerprint in heard]


def sent(actor: Actor) -> QuerySet[Import]:
    actor.require(Right.INTEGRATE)
    return Import.objects.filter(space=actor.space, via=Via.API).exclude(state=State.ARRIVING)
