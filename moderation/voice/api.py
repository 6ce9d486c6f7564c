from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import parsers, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from moderation.accounts.endpoints import Endpoint
from moderation.accounts.rights import Right
from moderation.common.api import NameField, validated
from moderation.common.errors import Refused
from moderation.imports import recordings, storage
from moderation.imports.models import Import, Via
from moderation.imports.receiving import receiving
from moderation.transcripts.api import TimeField
from moderation.transcripts.formats import FormatError
from moderation.voice import actions, queries


class AudioSerializer(serializers.Serializer[Any]):
    room = NameField()
    time = TimeField()
    speaker = NameField(required=False, allow_blank=True)
    speaker_name = NameField(required=False, allow_blank=True)
    language = serializers.CharField(required=False, allow_blank=True, max_length=35)
    id = NameField(required=False, allow_blank=True)


class Audio(Endpoint):
    right = Right.SEND
    parser_classes = [parsers.MultiPartParser]

    def post(self, request: Request) -> Response:
        recordings.require_voice()
        with receiving(request._request, self.actor, Via.API) as files:
            options = validated(AudioSerializer, request.data)
            options["start"] = options.pop("time").isoformat()
            job = _the_recording(files)
            kept = actions.queue_recording(self.actor, job, options)
        return Response(_describe(kept) | {"duplicate": kept != job}, status=202)


class Recording(Endpoint):
    right = Right.SEND

    def get(self, request: Request, import_id: int) -> Response:
        return Response(_describe(get_object_or_404(queries.sent(self.actor), pk=import_id)))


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


def _describe(job: Import) -> dict[str, object]:
    return {
        "id": job.pk,
        "status": job.state,
        "messages": job.imported,
        "error": job.report.get("error") or None,
    }
