from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.accounts.models import AuditEntry
from moderation.cases.models import Case, Verdict
from moderation.cases.review.decisions import decide
from moderation.imports.models import Import
from moderation.privacy.expiry import expire
from moderation.transcripts.models import Message
from moderation.voice.clips import settle
from moderation.voice.models import Clip
from tests.support.community import INSULT, line, say, signed_in, url, work
from tests.support.imports import bring

CALL = f"""room,time,speaker,text
lobby,2026-03-02T12:00Z,bo,{INSULT}
lobby,2026-03-02T12:05Z,ann,nice weather
lobby,2026-03-02T12:15Z,bo,{INSULT}
"""


@pytest.fixture
def job(admin):
    """An import with a held clip for each of its messages, none of them scored."""
    job = bring(admin, CALL)
    for message in Message.objects.all():
        audio = f"sound of {message.time:%M}".encode()
        Clip.objects.create(key=job.key, held_by=job, fingerprint=message.fingerprint, audio=audio)
    return job


def kept():
    return sorted((clip.audio, clip.case, clip.key) for clip in Clip.objects.all())


def test_audio_is_held_until_all_is_scored_and_then_only_flags_keep_theirs(job):
    settle()
    assert Clip.objects.filter(held_by=job).count() == 3
    work(job.space)
    Import.objects.update(state="transcribing")
    settle()
    assert Clip.objects.count() == 3

    Import.objects.update(state="done")
    settle()
    first, second = Case.objects.order_by("started_at")
    assert kept() == [(b"sound of 00", first, first.key), (b"sound of 15", second, second.key)]


def test_a_clip_does_not_say_what_a_blind_check_was_flagged_for(admin, job):
    work(job.space)
    case = Case.objects.order_by("pk").first()
    case.flags.update(categories=["blackmail"])
    client, address = signed_in(admin), url(job.space, "case", case.pk)
    assert "· Blackmail" in client.get(address).text
    Case.objects.update(blind_check=True)
    page = client.get(address).text
    assert "<audio" in page
    assert "· Blackmail" not in page


def test_a_clip_follows_its_flag_and_expires_with_the_case(admin, job):
    work(job.space)
    settle()
    say(job.space, line("bo", INSULT, 450))
    case = Case.objects.get(status="open")
    assert signed_in(admin).get(url(job.space, "case", case.pk)).text.count("<audio") == 2

    settle()
    assert kept() == [(b"sound of 00", case, case.key), (b"sound of 15", case, case.key)]
    decide(admin, case.pk, Verdict.CONFIRM, revision=case.revision)
    for days, left in [(100, 2), (200, 0)]:
        with time_machine.travel(timezone.now() + timedelta(days)):
            expire(job.space)
        assert Clip.objects.count() == left


def test_playing_is_audited_and_goes_through_the_clips_own_case(moderator, job):
    work(job.space)
    first, second = Case.objects.order_by("started_at")
    fingerprint, client = first.flags.get().fingerprint, signed_in(moderator)
    plays = AuditEntry.objects.filter(action="clip.play", actor=moderator.name)

    client.get(url(job.space, "case", first.pk))
    assert client.get(url(job.space, "clip", second.pk, fingerprint)).status_code == 404
    assert not plays.exists()
    address = url(job.space, "clip", first.pk, fingerprint)
    assert client.get(address).content == b"sound of 00"
    part = client.get(address, headers={"Range": "bytes=6-7"})
    assert (part.status_code, part.content, part["Content-Range"]) == (206, b"of", "bytes 6-7/11")
    assert plays.count() == 2
