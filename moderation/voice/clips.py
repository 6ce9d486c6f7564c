"""Keeping the sound of what was flagged, and of nothing else."""

from django.db import transaction
from django.db.models import Exists, OuterRef

from moderation.cases.models import Flag
from moderation.imports.models import State
from moderation.transcripts.models import Pending
from moderation.voice.models import Clip


def settle() -> None:
    """Seal each clip into the case where its flag now is, and delete those that have none."""
    flag = Flag.objects.filter(fingerprint=OuterRef("fingerprint"))
    # A later line, or another track, can still raise a flag until the whole recording is scored.
    unscored = Pending.objects.filter(import_id=OuterRef("held_by"), failed=False)
    spare = Clip.objects.filter(~Exists(flag), ~Exists(unscored))
    spare.exclude(held_by__state=State.TRANSCRIBING).delete()
    astray = Clip.objects.filter(Exists(flag), ~Exists(flag.filter(case=OuterRef("case"))))
    for clip_id in astray.values_list("pk", flat=True):
        _follow(clip_id)


@transaction.atomic
def _follow(clip_id: int) -> None:
    if not (clip := Clip.objects.select_for_update().filter(pk=clip_id).first()):
        return
    flags = Flag.objects.filter(fingerprint=clip.fingerprint).select_related("case__key")
    if flag := flags.first():
        clip.reseal(flag.case.key, case=flag.case, held_by=None)
        clip.save()
