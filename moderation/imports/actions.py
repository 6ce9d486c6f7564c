from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.accounts.rights import Right
from moderation.common.errors import Refused
from moderation.common.task_queue import enqueue
from moderation.imports import preview, queries, recordings, signals, storage
from moderation.imports.models import Import, LineCount, State, Via
from moderation.policy.own_categories.queries import require_standard
from moderation.transcripts.models import Message
from moderation.vault.keys import destroy, new_key


@transaction.atomic
def begin(actor: Actor, name: str, via: Via) -> Import:
    """An import whose file is yet to come."""
    actor.require(Right.INTEGRATE if via == Via.API else Right.IMPORT)
    key = new_key(actor.space.pk, "import")
    who = {"space": actor.space, "user": actor.user, "author": actor.name}
    return Import.objects.create(key=key, name=name, via=via, **who)


def accept(job: Import) -> None:
    """Keep an upload for its uploader to look over, or its refusal for them to read."""
    if job.upload_key:
        seen = preview.look(job, {}, rows=1)
        job.state, job.format, job.report = State.DRAFT, seen.format, {"error": seen.problem}
    else:
        job.state = State.FAILED
    job.save()


def start_draft(actor: Actor, import_id: int, options: Mapping[str, Any]) -> Import:
    with transaction.atomic():
        job = _locked(actor, import_id)
        if not queries.is_own(actor, job):
            raise Refused("Only the person who uploaded this file can start it.")
        if job.state != State.DRAFT:
            raise Refused("This import has already been started.")
        seen = preview.look(job, options, rows=1)
        if not seen.problem:
            start(actor, job, seen.format, options)
            enqueue_run(job)
            return job
    raise Refused(seen.problem)  # After the commit, which keeps the report of a broken seal.


@transaction.atomic
def start(actor: Actor, job: Import, format_name: str, options: Mapping[str, Any]) -> None:
    require_standard(actor, options.get("label_category") or "")
    spoken = format_name == recordings.FORMAT
    job.state = State.TRANSCRIBING if spoken else State.READING
    job.options = {
        k: v for k, v in options.items() if v and (spoken or k not in recordings.OPTIONS)
    }
    job.format, job.touched_at = format_name, timezone.now()
    job.report = {"read_as": queries.reading_name(job)}
    job.save()
    if job.via != Via.API:
        actor.audit(
            "import.start", f"Import {job.pk}: started on {job.size:,} bytes of {job.format}"
        )


def enqueue_run(job: Import) -> None:
    """Queue the task that does this import's next step."""
    if job.state == State.TRANSCRIBING:
        enqueue("voice.transcribe", queue="voice")
    elif job.state == State.DELETING:
        enqueue("imports.delete", job.pk, queue="bulk")
    elif job.state == State.READING and job.upload_key_id:
        enqueue("imports.run", job.pk, queue="bulk")


@transaction.atomic
def discard(actor: Actor, import_id: int) -> None:
    """Throw away an upload from which nothing was imported."""
    job = _locked(actor, import_id)
    if job.imported or job.state not in (State.DRAFT, State.FAILED):
        raise Refused("This import has been started, so it takes an admin to delete it.")
    if not queries.is_own(actor, job) and Right.MANAGE not in actor.rights:
        raise PermissionDenied
    forget(Import.objects.filter(pk=job.pk))


@transaction.atomic
def delete(actor: Actor, import_id: int) -> None:
    """Stop an import, and have its messages and the undecided cases made of them deleted."""
    actor.require(Right.MANAGE)
    job = _locked(actor, import_id)
    if job.state != State.DELETING:
        if Message.objects.filter(queries.held(job.space_id), import_id=job.pk).exists():
            raise Refused("A legal hold covers some of this import, so it cannot be deleted.")
        job.state, job.touched_at = State.DELETING, timezone.now()
        storage.drop_upload(job)
        job.save()
        signals.deleted.send(Import, job=job)
        actor.audit("import.delete", f"Import {job.pk}: deleted, with {job.imported:,} messages")
        enqueue_run(job)


@transaction.atomic
def forget(jobs: QuerySet[Import]) -> None:
    """Destroy these imports' keys, and so their files and reports. Their messages stay."""
    rows = list(jobs.select_for_update().values_list("pk", "key", "upload_key"))
    LineCount.objects.filter(import_id__in=[pk for pk, _, _ in rows]).delete()
    destroy(key for _, *keys in rows for key in keys if key)


def _locked(actor: Actor, import_id: int) -> Import:
    return get_object_or_404(queries.imports(actor).select_for_update(of=["self"]), pk=import_id)
