from collections.abc import Mapping
from uuid import UUID

from django.db import transaction
from django.http import Http404
from django.shortcuts import get_object_or_404

from moderation.accounts.actors import Actor
from moderation.common.db.locks import lock
from moderation.imports import actions as imports
from moderation.imports import recordings
from moderation.imports.models import Import, State
from moderation.voice import queries
from moderation.voice.models import Clip


def play(actor: Actor, case_id: int, fingerprint: UUID) -> bytes:
    """A voice identifies its owner, so hearing one is audited as a reveal is."""
    flag = get_object_or_404(queries.audible(actor, case_id), fingerprint=fingerprint)
    if not (audio := get_object_or_404(Clip, fingerprint=fingerprint).audio):
        raise Http404
    actor.audit("clip.play", f"Case {case_id}: played the clip of {flag.time:%Y-%m-%d %X} UTC")
    return audio


@transaction.atomic
def queue_recording(actor: Actor, job: Import, options: Mapping[str, str]) -> Import:
    """Returns `job`, or the earlier one that it repeats."""
    same = [str(job.digest), *(options.get(name) or "" for name in ("room", "speaker", "start"))]
    job.digest = actor.space.key.digest("sent", *([options["id"]] if options.get("id") else same))
    lock("recordings", [actor.space.pk])
    if earlier := queries.sent(actor).filter(digest=job.digest).exclude(state=State.FAILED).first():
        return earlier
    imports.start(actor, job, recordings.FORMAT, options)
    imports.enqueue_run(job)
    return job
