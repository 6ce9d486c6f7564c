from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import parsers, serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.common.errors import Refused
from moderation.imports import actions, preview, queries
from moderation.imports.forms import COLUMNS, OptionsForm
from moderation.imports.models import Import, State, Via
from moderation.imports.upload_handler import receiving
from moderation.policy.api.fields import StandardField


class SkippedRowSerializer(serializers.Serializer[Any]):
    line = serializers.IntegerField()
    reason = serializers.CharField()


class ImportSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    name = serializers.CharField(
        allow_null=True, help_text="It can name people, so only whoever uploaded it is told."
    )
    author = serializers.CharField()
    status = serializers.ChoiceField(State.values, source="state")
    format = serializers.CharField()
    size = serializers.IntegerField(help_text="In bytes.")
    position = serializers.IntegerField(help_text="In rows, or milliseconds of a recording.")
    total = serializers.IntegerField(allow_null=True)
    imported = serializers.IntegerField()
    duplicates = serializers.IntegerField()
    skipped = serializers.IntegerField()
    pending = serializers.IntegerField(help_text="Imported, and waiting to be scored.")
    failed = serializers.IntegerField(help_text="Imported, and could not be scored.")
    error = serializers.CharField(allow_null=True)
    notes = serializers.ListField(child=serializers.CharField())
    skipped_rows = SkippedRowSerializer(many=True, help_text="The first of them.")
    created_at = serializers.DateTimeField()

    def to_representation(self, instance: Import) -> dict[str, Any]:
        report, scoring = instance.report, queries.scoring(instance)
        more = {
            "name": instance.name if queries.is_own(self.context["actor"], instance) else None,
            "pending": scoring.waiting,
            "failed": scoring.failed,
            "error": report.get("error") or None,
            "notes": report.get("notes", []),
            "skipped_rows": [{"line": n, "reason": why} for n, why, _ in report.get("skipped", [])],
        }
        return super().to_representation(With(instance, **more))


class UploadInput(Input):
    ignores_unknown_fields = True

    file = serializers.FileField(help_text="A transcript, a recording or an archive, up to 1 GB.")


class Imports(Endpoint):
    right = Right.IMPORT
    parser_classes = [parsers.MultiPartParser]

    @operation("list_imports", reply=paged(ImportSerializer))
    def get(self) -> object:
        """List imports, newest first."""
        return self.page(queries.listed(self.actor))

    @operation("upload_import", body=UploadInput, reply=ImportSerializer, status=201)
    def post(self) -> object:
        """Upload a file.

        It waits a day as a draft, for the same key to preview and start it.
        """
        with receiving(self.request, self.actor, Via.KEY) as files:
            self.request.data  # noqa: B018 (reads the body, and so fills `files`)
            if len(files) != 1:
                raise serializers.ValidationError({"file": ["Send one file."]})
            actions.accept(files[0])
        return files[0]


class _OneImport(Endpoint):
    right = Right.IMPORT

    def job(self, import_id: int) -> Import:
        return get_object_or_404(queries.imports(self.actor), pk=import_id)


class ImportDetail(_OneImport):
    @operation("get_import", reply=ImportSerializer)
    def get(self, import_id: int) -> object:
        """Get an import's progress or account."""
        return self.job(import_id)

    @operation("delete_import", right=Right.MANAGE, reply=ImportSerializer, status=202)
    def delete(self, import_id: int) -> object:
        """Take an import out again.

        Its messages go, with the undecided cases that were made of them.
        """
        job = self.job(import_id)
        actions.delete(self.actor, job.pk)
        return With(job, state=State.DELETING)


Columns = type(
    "Columns",
    (Input,),
    {
        name: serializers.CharField(required=False, allow_blank=True, max_length=200)
        for name in COLUMNS
    },
)


class ReadingInput(Input):
    """How to read the file. Whatever is left out is worked out from it."""

    form = OptionsForm
    notes = {"labels": "Keep a table's `label` column, to learn from."}
    columns = Columns(required=False, help_text="A table's header for each field. Empty is unread.")
    label_category = StandardField()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        attrs.setdefault("labels", bool(attrs["label_category"]))
        return {name: value for name, value in attrs.items() if value}


class PreviewRowSerializer(serializers.Serializer[Any]):
    room = serializers.CharField(allow_null=True)
    time = serializers.DateTimeField(allow_null=True)
    speaker = serializers.CharField(allow_null=True)
    text = serializers.CharField()


class LabelCountsSerializer(serializers.Serializer[Any]):
    yes = serializers.IntegerField()
    no = serializers.IntegerField()
    unclear = serializers.IntegerField()


class PreviewSerializer(serializers.Serializer[Any]):
    format = serializers.CharField()
    problem = serializers.CharField(help_text="Why it cannot be imported so. Empty if it can.")
    notes = serializers.ListField(child=serializers.CharField())
    headers = serializers.ListField(child=serializers.CharField())
    columns = serializers.DictField(child=serializers.CharField())
    messages = serializers.IntegerField()
    partial = serializers.BooleanField(help_text="Whether the file goes on beyond those.")  # type: ignore[assignment]
    since = serializers.DateTimeField(allow_null=True)
    until = serializers.DateTimeField(allow_null=True)
    labels = LabelCountsSerializer(
        help_text="In its `label` column. `labels` at the start keeps them."
    )
    first_rows = PreviewRowSerializer(source="first", many=True, help_text="Before pseudonyms.")
    skipped_rows = SkippedRowSerializer(many=True, help_text="The first of them.")


class Preview(_OneImport):
    @operation("preview_import", body=ReadingInput, reply=PreviewSerializer)
    def post(self, import_id: int) -> object:
        """See what an upload would become, and store nothing."""
        job = self.job(import_id)
        if job.state != State.DRAFT or not queries.is_own(self.actor, job):
            raise Refused("Only whoever uploaded a file can preview it, and only before it starts.")
        seen = preview.look(job, self.body)
        return With(seen, skipped_rows=seen.skipped[: preview.SHOWN])


class Start(_OneImport):
    @operation("start_import", body=ReadingInput, reply=ImportSerializer, status=202)
    def post(self, import_id: int) -> object:
        """Start an upload."""
        return actions.start_draft(self.actor, self.job(import_id).pk, self.body)


class Discard(_OneImport):
    @operation("discard_import")
    def post(self, import_id: int) -> None:
        """Throw away an upload from which nothing was imported."""
        actions.discard(self.actor, import_id)
