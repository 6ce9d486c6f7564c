"""Taking files from a multipart request straight into sealed storage."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler, SkipFile
from django.http import HttpRequest

from moderation.accounts.actors import Actor
from moderation.imports import actions, storage
from moderation.imports.models import Import, State, Via


class SealingHandler(FileUploadHandler):
    """Each file becomes an import. One that is too large fails, and costs the others nothing."""

    def __init__(self, actor: Actor, via: Via) -> None:
        super().__init__()
        self._actor, self._via = actor, via
        self.begun: list[Import] = []
        self.complete: list[Import] = []

    def new_file(self, field_name: str, file_name: str, *args: Any, **kwargs: Any) -> None:
        self.begun.append(actions.begin(self._actor, file_name, self._via))
        self._writer = storage.Writer(self.begun[-1])

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        try:
            self._writer.write(raw_data)
        except storage.TooLarge as refusal:
            storage.drop_upload(self.begun[-1])
            self.complete.append(self.begun[-1])
            self.begun[-1].report = {"error": str(refusal)}
            raise SkipFile from None

    def file_complete(self, file_size: int) -> UploadedFile | None:
        self._writer.finish()
        self.complete.append(self.begun[-1])
        return None


@contextmanager
def receiving(request: HttpRequest, actor: Actor, via: Via) -> Iterator[list[Import]]:
    """A list that fills with the request's files once its body is read.

    Those that the block does not accept are destroyed, whatever stopped it.
    """
    handler = SealingHandler(actor, via)
    # Changed in place, since DRF's request only wraps the one that has the list.
    cast(list[FileUploadHandler], request.upload_handlers)[:] = [handler]
    try:
        yield handler.complete
    finally:
        ids = [job.pk for job in handler.begun]
        actions.forget(Import.objects.filter(pk__in=ids, state=State.ARRIVING))
