from datetime import timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile as File
from django.test.client import MULTIPART_CONTENT
from django.utils import timezone

from moderation.imports import recordings
from moderation.imports.models import Import
from moderation.privacy import alerts
from moderation.vault.models import DataKey
from tests.support.community import signed_in, url
from tests.support.imports import upload

WAV = b"RIFF\0\0\0\0WAVEfmt "
FIELDS = {"room": "lobby", "speaker": "ann", "time": "2026-03-02T12:00:00Z"}


@pytest.fixture
def send(api, monkeypatch):
    monkeypatch.setattr(recordings, "voice_installed", lambda: True)

    def send(content=WAV, **changes):
        body = FIELDS | changes | ({"audio": File("a.wav", content)} if content else {})
        return api.post("/api/v1/audio", body, MULTIPART_CONTENT)

    return send


def test_a_recording_is_kept_once(send, api):
    first, again, other = send(), send(), send(speaker="bo")

    assert first.status_code == 202
    assert [each.json()["duplicate"] for each in (first, again, other)] == [False, True, False]
    assert again.json()["id"] == first.json()["id"]
    assert api.get(f"/api/v1/audio/{first.json()['id']}").json()["status"] == "transcribing"
    assert DataKey.objects.filter(purpose="upload").count() == 2
    assert not send(id="r1").json()["duplicate"]
    assert send(WAV + b"more", id="r1").json()["duplicate"]


@pytest.mark.parametrize(
    ("content", "changes", "field"),
    [(WAV, {"time": "soon"}, "time"), (b"text\nhello\n", {}, "audio"), (None, {}, "audio")],
)
def test_a_bad_request_names_its_field_and_stores_nothing(send, content, changes, field):
    response = send(content, **changes)

    assert response.status_code == 400
    assert response.json()["error"]["details"][0]["field"] == field
    assert not DataKey.objects.filter(purpose__in=["import", "upload"]).exists()


def test_without_the_extra_the_message_says_how_to_install_it(send, admin, monkeypatch):
    monkeypatch.setattr(recordings, "voice_installed", lambda: False)
    assert "./run install-voice" in send().json()["error"]["message"]

    job = upload(admin, WAV, "call.wav")
    page = signed_in(admin).post(url(admin.space, "import", job.pk), {"go": ""})
    assert "./run install-voice" in page.text
    assert Import.objects.get().state == "draft"


def test_admins_hear_of_a_recording_that_no_worker_transcribes(send, space):
    send()
    for minutes, alerted in ((5, False), (31, True)):
        with time_machine.travel(timezone.now() + timedelta(minutes=minutes)):
            codes = [alert.code for alert in alerts.standing(space)]
        assert ("recordings_waiting" in codes) == alerted
