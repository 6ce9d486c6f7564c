"""Uploading and importing without a browser or a worker."""

from moderation.imports import actions, runner, storage
from moderation.imports.models import Via


def upload(actor, content, name="chat.csv"):
    job = actions.begin(actor, name, Via.PAGE)
    writer = storage.Writer(job)
    writer.write(content.encode() if isinstance(content, str) else content)
    writer.finish()
    actions.accept(job)
    return job


def bring(actor, content, name="chat.csv", **options):
    """Import a transcript to its end. Its messages are left pending."""
    job = actions.start_draft(actor, upload(actor, content, name).pk, options)
    while runner.run_slice(job):
        pass
    job.refresh_from_db()
    return job
