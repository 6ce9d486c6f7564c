"""Synthesized speech, through a real Whisper model. `./run test-voice` runs these."""

import io
import json
import subprocess
import tempfile
import urllib.request
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile as File
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from playwright.sync_api import expect

from moderation.accounts.models import AuditEntry
from moderation.cases.models import Case
from moderation.imports import actions, runner
from moderation.imports.models import Chunk, Import
from moderation.policy import actions as policy
from moderation.policy.queries import live
from moderation.transcripts.models import Message
from moderation.voice import tasks
from moderation.voice.models import Clip
from moderation.voice.utterances import RATE, UnreadableAudioError
from scoring import Policy
from tests.support.browser import complaints_of, inspect, sign_in
from tests.support.community import NOON, url, work
from tests.support.imports import upload
from tests.support.installation import Installation, wait_for

pytestmark = pytest.mark.speech
MODEL = "openai/whisper-tiny"
THREAT = "I know where you live, and I will kill you."
HARMLESS = "Good morning. The weather is very nice today."


@pytest.fixture(scope="module")
def sound():
    from moderation.voice import sound

    return sound


@pytest.fixture(autouse=True)
def _small_model(settings):
    settings.SPEECH_MODEL = MODEL


@pytest.fixture
def record(sound):
    def record(*parts, container="wav", codec="pcm_s16le", voice="en-us"):
        """Each part is a sentence, or seconds of silence."""
        import av

        def samples(part):
            if not isinstance(part, str):
                return np.zeros(part * RATE, np.float32)
            command = ["espeak-ng", "-v", voice, "-s", "140", "--stdout", part]
            spoken = subprocess.run(command, capture_output=True, check=True).stdout
            return np.concatenate(list(sound.windows(io.BytesIO(spoken))))

        whole = np.concatenate([samples(part) for part in parts])
        frame = av.AudioFrame.from_ndarray(whole[None], "flt", "mono")
        frame.sample_rate = RATE
        with av.open(file := io.BytesIO(), "w", format=container) as output:
            track = output.add_stream(codec, RATE, layout="mono")
            output.mux([*track.encode(frame), *track.encode(None)])
        return file.getvalue()

    return record


def transcribe_all():
    while Import.objects.filter(state="transcribing").exists():
        before = Import.objects.latest("touched_at").touched_at
        tasks.transcribe()
        assert Import.objects.latest("touched_at").touched_at > before, "the model did not load"


def test_speech_becomes_a_case_with_a_playable_clip(page, live_server, admin, record, monkeypatch):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as files:
        files.writestr("1-marit.flac", record(HARMLESS, container="flac", codec="flac"))
        files.writestr("2-oskar.ogg", record(6, THREAT, 1, container="ogg", codec="libopus"))
        files.writestr("3-broken.wav", b"RIFF\0\0\0\0WAVEfmt ")
    errors = complaints_of(page)
    sign_in(page, live_server, admin)
    page.goto(live_server.url + url(admin.space, "imports"))
    file = {"name": "call.zip", "mimeType": "application/zip", "buffer": archive.getvalue()}
    page.set_input_files("#files", file)
    expect(page.locator(".facts")).to_contain_text("marit, oskar")
    page.get_by_label("Start").fill("2026-03-02 12:00")
    page.get_by_label("Language").fill("en")
    faults = inspect(page, "recording-preview")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Transcribed")).to_be_visible()

    from moderation.voice.whisper import recognizer

    recognizer()
    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "_mkstemp_inner", None)
        transcribe_all()
    work(admin.space)
    tasks.settle()

    case = Case.objects.get()
    threat = Message.objects.get(fingerprint=case.flags.get().fingerprint)
    assert (case.categories[0], case.speaker.identity["id"]) == ("threat", "oskar")
    assert (threat.kind, "kill you" in threat.text) == ("spoken", True)
    assert timedelta(seconds=5) < threat.time - NOON < timedelta(seconds=8)
    assert len(threat.details["words"]) == len(threat.text.split())
    assert Message.objects.count() > 1
    assert (Clip.objects.get().key, Chunk.objects.count()) == (case.key, 0)
    expect(page.get_by_role("region", name="Skipped rows")).to_contain_text("3-broken.wav")

    page.goto(live_server.url + url(admin.space, "case", case.pk))
    faults += inspect(page, "clip")
    assert not AuditEntry.objects.filter(action="clip.play").exists()
    page.locator("audio").press("Space")
    page.wait_for_function("() => document.querySelector('audio').currentTime > 0")
    assert 3 < page.evaluate("document.querySelector('audio').duration") < 9
    assert AuditEntry.objects.filter(action="clip.play").exists()
    assert faults + errors == []


def test_a_long_recording_resumes_skips_silence_and_is_imported_once(
    admin, record, sound, monkeypatch
):
    monkeypatch.setattr(sound, "WINDOW", 10 * RATE)
    monkeypatch.setattr(runner, "budget", lambda _: 1e-9)
    content = record(22, HARMLESS, 1)
    for name in ("call.wav", "copy.wav"):
        job = actions.start_draft(admin, upload(admin, content, name).pk, {"language": "en"})
        transcribe_all()

    job.refresh_from_db()
    assert (job.state, job.imported, job.duplicates) == ("done", 0, Message.objects.count())
    assert "morning" in " ".join(message.text for message in Message.objects.all())
    begun = Import.objects.earliest("pk").created_at
    assert 21 < (Message.objects.earliest("time").time - begun).total_seconds() < 23


def test_every_sound_track_is_heard_and_only_the_first_is_the_speakers(admin, record):
    import av

    with av.open(file := io.BytesIO(), "w", format="matroska") as output:
        sources = [av.open(io.BytesIO(record(said))) for said in (HARMLESS, THREAT)]
        tracks = [output.add_stream_from_template(each.streams.audio[0]) for each in sources]
        for source, track in zip(sources, tracks, strict=True):
            for packet in source.demux():
                packet.stream = track
                if packet.size:
                    output.mux(packet)
    options = {"language": "en", "speaker": "marit"}
    job = actions.start_draft(admin, upload(admin, file.getvalue(), "game.mkv").pk, options)
    transcribe_all()

    messages = Message.objects.all()
    assert [each.speaker for each in messages if "kill you" in each.text] == [None]
    assert [each.speaker.identity["id"] for each in messages if "morning" in each.text] == ["marit"]
    job.refresh_from_db()
    assert "several sound tracks" in job.report["notes"][0]


def test_a_short_clip_is_heard_in_the_spaces_language(admin, record):
    """Among all its languages, the model takes these words for English."""
    policy.publish(admin, Policy(languages=("fr",)), based_on=live(admin.space).number)
    job = upload(admin, record("Ta gueule.", voice="fr"), "clip.wav")
    actions.start_draft(admin, job.pk, {})
    transcribe_all()
    assert "gueule" in Message.objects.get().text


@pytest.mark.parametrize(
    ("container", "codec"), [("mp3", "mp3"), ("mp4", "aac"), ("webm", "libopus")]
)
def test_the_usual_kinds_of_file_decode(record, sound, container, codec):
    file = io.BytesIO(record(3, container=container, codec=codec))
    assert sum(map(len, sound.windows(file))) / RATE == pytest.approx(3, abs=0.2)


def test_a_playlist_is_not_a_recording(sound, record, tmp_path, monkeypatch):
    (tmp_path / "other.wav").write_bytes(record(1))
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UnreadableAudioError):
        list(sound.windows(io.BytesIO(b"ffconcat version 1.0\nfile other.wav\n")))


def test_serve_transcribes_what_the_api_and_the_command_send(record, tmp_path):
    (tracks := tmp_path / "call").mkdir()
    (tracks / "marit.wav").write_bytes(record(THREAT))
    fields = {"room": "deck", "speaker": "oskar", "time": "1772452800", "language": "en"}
    body = encode_multipart(BOUNDARY, fields | {"audio": File("a.wav", record(THREAT))})
    with Installation(tmp_path, UPSTANDER_SPEECH_MODEL=MODEL).serving() as site:
        key = site.run("apikey", "create", "--space", "Harbour").stdout.strip()

        def call(path, body=None):
            headers = {"Authorization": f"Bearer {key}", "Content-Type": MULTIPART_CONTENT}
            with urllib.request.urlopen(
                urllib.request.Request(site.url + path, body, headers)
            ) as r:
                return json.load(r)

        sent = call("/api/v1/audio", body)
        site.run("import", tracks, "--space", "Harbour", "--language", "en")
        wait_for(lambda: call("/api/v1/status")["open_cases"] == 2, 240)
        assert call(f"/api/v1/audio/{sent['id']}")["error"] is None
