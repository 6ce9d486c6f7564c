from typing import Any
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from rest_framework import parsers, serializers

from moderation.accounts.endpoints import Endpoint, operation
from moderation.accounts.rights import Right
from moderation.cases.queries import cases
from moderation.common.api.fields import NameField
from moderation.common.api.inputs import Input
from moderation.common.api.pages import paged
from moderation.common.api.replies import With
from moderation.common.errors import Refused
from moderation.imports import recordings, storage
from moderation.imports.models import Import, State, Via
from moderation.imports.upload_handler import receiving
from moderation.transcripts.api.fields import TimeField
from moderation.transcripts.formats import FormatError
from moderation.voice import actions, queries


class AudioInput(Input):
    ignores_unknown_fields = True

    # It goes straight into sealed storage, and so never reaches this field.
    audio = serializers.FileField(
        required=False, help_text="Required: wav, mp3, m4a, ogg, webm or flac, or a zip of tracks."
    )
    room = NameField()
    time = TimeField(help_text="When the recording began.")
    speaker = NameField(required=False, allow_blank=True, help_text="If there is only one.")
    speaker_name = NameField(required=False, allow_blank=True)
    language = serializers.CharField(required=False, allow_blank=True, max_length=35)
    id = NameField(required=False, allow_blank=True, help_text="Yours, to make a retry safe.")


class RecordingSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(State.values, source="state")
    messages = serializers.IntegerField(source="imported")
    error = serializers.SerializerMethodField()

    def get_error(self, job: Import) -> str | None:
        return job.report.get("error") or None


class SentRecordingSerializer(RecordingSerializer):
    duplicate = serializers.BooleanField()


class Audio(Endpoint):
    right = Right.INTEGRATE
    parser_classes = [parsers.MultiPartParser]

    @operation("send_audio", body=AudioInput, reply=SentRecordingSerializer, status=202)
    def post(self) -> object:
        """Send a recording, to be transcribed and scored."""
        recordings.require_voice()
        with receiving(self.request, self.actor, Via.API) as files:
            options = dict(self.body)
            options["start"] = options.pop("time").isoformat()
            job = _the_recording(files)
            kept = actions.queue_recording(self.actor, job, options)
        return With(kept, duplicate=kept != job)


class Recording(Endpoint):
    right = Right.INTEGRATE

    @operation("get_audio", reply=RecordingSerializer)
    def get(self, audio_id: int) -> object:
        """Get a recording's progress."""
        return get_object_or_404(queries.sent(self.actor), pk=audio_id)


class ClipSerializer(serializers.Serializer[Any]):
    line = serializers.UUIDField(source="fingerprint")
    time = serializers.DateTimeField()


class Clips(Endpoint):
    right = Right.REVIEW

    @operation("list_clips", reply=paged(ClipSerializer))
    def get(self, case_id: int) -> object:
        """List the flagged lines of a case that can be heard."""
        get_object_or_404(cases(self.actor), pk=case_id)
        return self.page(queries.audible(self.actor, case_id), ["time", "sequence"])


class ClipDetail(Endpoint):
    right = Right.REVIEW

    @operation("get_clip", reply="audio/mpeg")
    def get(self, case_id: int, line: UUID) -> object:
        """Get the sound of a flagged line.

        A voice identifies its owner, so this is audited as a reveal is.
        """
        return HttpResponse(actions.play(self.actor, case_id, line), "audio/mpeg")


def _the_recording(files: list[Import]) -> Import:
    try:
        if len(files) != 1:
            raise Refused("Send one file.")
        if not files[0].upload_key:
            raise storage.TooLarge
        if not recordings.tracks(storage.open_upload(files[0]), files[0].name):
            raise Refused("Send wav, mp3, m4a, ogg, webm or flac, or a zip of those.")
    except (FormatError, Refused) as error:
        raise serializers.ValidationError({"audio": [str(error)]}) from None
    return files[0]
