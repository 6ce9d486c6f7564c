import tempfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile as File
from django.db import connection
from django.test import Client
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from moderation.imports import runner, storage, tasks
from moderation.imports.models import Chunk, Import
from moderation.transcripts.models import Message
from moderation.vault.models import DataKey
from tests.support.community import signed_in, url
from tests.support.imports import bring, upload

CHAT = b"time,speaker,text\n2026-03-02T12:00Z,Zorblat,hello there\n"


def send(client, space, *files, **fields):
    return client.post(url(space, "upload"), {**fields, "files": list(files)})


@settings(derandomize=True, deadline=None, max_examples=25, suppress_health_check=list(HealthCheck))
@given(st.binary(max_size=60), st.lists(st.tuples(st.integers(0, 70), st.integers(0, 70))))
def test_an_upload_reads_back_from_anywhere(admin, monkeypatch, content, reads):
    monkeypatch.setattr(storage, "CHUNK_BYTES", 7)
    stream = storage.open_upload(upload(admin, content))
    for start, length in reads:
        stream.seek(start)
        assert stream.read(length) == content[start : start + length]


def test_chunks_cannot_be_moved(admin, monkeypatch):
    monkeypatch.setattr(storage, "CHUNK_BYTES", 40)
    job = upload(admin, CHAT)
    Chunk.objects.filter(number=0).delete()
    Chunk.objects.update(number=0)
    with pytest.raises(storage.Lost):
        storage.open_upload(job).read()


def test_a_large_upload_is_sealed_and_never_in_a_temporary_file(admin, monkeypatch):
    content = CHAT + b"2026-03-02T12:01Z,Zorblat,and more\n" * 400_000
    client = signed_in(admin)
    monkeypatch.setattr(tempfile, "_mkstemp_inner", None)
    response = send(client, admin.space, File("Zorblat.csv", content))

    job = Import.objects.get()
    assert response.url == url(admin.space, "import", job.pk)
    assert storage.open_upload(job).read() == content
    with connection.cursor() as cursor:
        cursor.execute("SELECT data FROM imports_chunk UNION ALL SELECT name FROM imports_import")
        assert not [data for (data,) in cursor.fetchall() if b"Zorblat" in data]


def test_nothing_is_kept_without_a_sign_in_and_a_token(admin):
    client = Client(enforce_csrf_checks=True)
    assert send(client, admin.space, File("a.csv", CHAT)).url.startswith("/sign-in")
    client.force_login(admin.user)
    client.get(url(admin.space, "imports"))
    assert send(client, admin.space, File("a.csv", CHAT)).status_code == 403
    assert not DataKey.objects.filter(purpose__in=["import", "upload"]).exists()

    token = client.cookies["csrftoken"].value
    send(client, admin.space, File("a.csv", CHAT), csrfmiddlewaretoken=token)
    assert Import.objects.get().state == "draft"


def test_a_file_over_the_limit_costs_only_itself(admin, monkeypatch):
    monkeypatch.setattr(storage, "MAX_BYTES", 100)
    monkeypatch.setattr(storage, "CHUNK_BYTES", 10)
    client = signed_in(admin)
    send(client, admin.space, File("big.csv", CHAT * 2), File("a.csv", CHAT), File("b.csv", CHAT))
    client.post(url(admin.space, "start-imports"))

    big, *others = Import.objects.order_by("pk")
    assert (big.state, big.upload_key) == ("failed", None)
    assert "1 GB at most" in client.get(url(admin.space, "import", big.pk)).text
    assert [job.state for job in others] == ["reading", "reading"]


def test_only_the_uploader_sees_the_file_or_starts_it(admin, moderator):
    draft = upload(moderator, CHAT, "Zorblat.csv")
    done = bring(moderator, CHAT, "Zorblat.csv")
    pages = [
        url(admin.space, "imports"),
        *(url(admin.space, "import", j.pk) for j in (draft, done)),
    ]

    assert all("Zorblat" in signed_in(moderator).get(page).text for page in pages)
    assert not any("Zorblat" in signed_in(admin).get(page).text for page in pages)
    signed_in(admin).post(pages[1], {"go": ""})
    assert Import.objects.get(pk=draft.pk).state == "draft"


def test_a_moderator_discards_only_their_own(admin, moderator):
    for owner, status in [(admin, 403), (moderator, 302)]:
        address = url(admin.space, "discard-import", upload(owner, CHAT).pk)
        assert signed_in(moderator).post(address).status_code == status
    assert Import.objects.get().user == admin.user


def test_the_options_settle_an_ambiguous_file(admin):
    job = upload(admin, "date,who,words\n03/04/2026 10:00,ann,hi\n05/04/2026 10:00,bo,yo\n")
    client, address = signed_in(admin), url(admin.space, "import", job.pk)
    assert "No column holds the text" in client.get(address).text
    chosen = {"column_text": "words", "column_speaker": "who", "go": ""}
    assert "ambiguous" in client.post(address, chosen).text
    assert "Time zone” must be" in client.post(address, chosen | {"timezone": "Mars"}).text

    client.post(address, chosen | {"date_order": "DMY", "timezone": "Europe/Paris"})
    tasks.run(job.pk)
    assert Message.objects.earliest("time").time.isoformat() == "2026-04-03T08:00:00+00:00"
    assert not runner.run_slice(job)
