import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from moderation.accounts.actions import ensure_space
from moderation.transcripts import directory
from moderation.transcripts.ingest import IngestResult, ingest
from moderation.transcripts.models import Message, Pending, Speaker
from moderation.transcripts.pseudonyms import names
from scoring import Scorer
from tests.support.community import Api, line, work

URL = "/api/v1/messages"


def item(number=1, **changes):
    fields = {
        "id": number,
        "room": "r",
        "speaker": "s",
        "time": "2026-03-02T12:00:00Z",
        "text": "hi",
    }
    return {name: value for name, value in (fields | changes).items() if value is not ...}


def test_a_batch_is_stored_once_with_its_pending_work(api, space):
    batch = {"messages": [item(1), item(2), item("2")]}
    first, again = api.post(URL, batch), api.post(URL, batch)
    assert (first.status_code, first.json()) == (202, {"accepted": 2, "duplicates": 1})
    assert again.json() == {"accepted": 0, "duplicates": 3}
    assert api.get("/api/v1/status").json().items() >= {"messages": 2, "pending": 2}.items()
    work(space)
    assert api.get("/api/v1/status").json()["pending"] == 0
    assert Api(ensure_space("Other")).post(URL, batch).json()["accepted"] == 2


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *((field, ...) for field in ("id", "room", "speaker", "time", "text")),
        *(("time", value) for value in ("noon", True, [], 1e30, "0001-01-01T00:00:00+09:00")),
        ("id", ""),
        ("text", None),
        ("text", ["a"]),
        ("text", "x" * 20_001),
        ("kind", "sung"),
        ("nearby", [{}]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_one_bad_item_is_named_and_nothing_is_stored(api, field, value):
    response = api.post(URL, {"messages": [item(1), item(2, **{field: value})]})
    error = response.json()["error"]
    assert response.status_code == 400
    assert (error["details"][0]["index"], error["details"][0]["field"]) == (1, field)
    assert f"messages[1].{field}" in error["message"]
    assert not Message.objects.exists()


@pytest.mark.parametrize(
    ("body", "status", "says"),
    [
        ("{", 400, "not JSON"),
        (b"\xff\xfe\xfa", 400, "UTF-8"),
        ("[]", 400, "dictionary"),
        ("null", 400, "body"),
        ('{"messages": [3]}', 400, "messages[0]"),
        ("[" * 65 + "]" * 65, 400, "64 deep"),
        ("[" * 100_000, 400, "64 deep"),
        (json.dumps({"messages": [item(n) for n in range(1001)]}), 400, "1000"),
        (" " * (10 * 2**20 + 1), 413, "10 MB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_body_gets_a_clear_error(api, body, status, says):
    response = api.post(URL, body)
    assert response.status_code == status
    assert says in response.json()["error"]["message"]


def test_an_oversized_list_is_refused_before_its_items_are_read(api):
    response = api.post(URL, {"messages": [item(nearby=[{}] * 101)]})
    (problem,) = response.json()["error"]["details"]
    assert (problem["field"], "no more than 100" in problem["message"]) == ("nearby", True)


def test_ingest_scores_nothing(space, monkeypatch):
    monkeypatch.delattr(Scorer, "read")
    ingest(space, [line("idiot", "what an @moron, @snake @kill @yourself idiot: 1488 1488")])
    assert Pending.objects.count() == 1


def test_a_crowd_of_new_ids_does_not_hold_the_directory(transactional_db, monkeypatch):
    space, chunks, speakers = ensure_space("Harbour"), [], directory.speakers

    def watched(space, names):
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'"
                " AND mode = 'ExclusiveLock' AND pid = pg_backend_pid()"
            )
            chunks.append((len(names), cursor.fetchone()[0]))
        return speakers(space, names)

    monkeypatch.setattr(directory, "CHUNK", 40)
    monkeypatch.setattr(directory, "speakers", watched)
    ingest(space, [line("s", "hi", nearby=tuple(f"new{n}" for n in range(100)))])
    assert chunks == [(40, 0), (40, 0), (21, 0)]
    assert len(set(Message.objects.get().details["nearby"])) == 100


def test_nul_and_lone_surrogates_are_no_error(api, space):
    odd = "a\0b \ud83d "
    response = api.post(URL, {"messages": [item(odd, text=odd, room=odd, speaker=odd, to=odd)]})
    work(space)
    assert response.status_code == 202
    assert Message.objects.get().text == "a\0b \ufffd "
    assert not Pending.objects.exists()


def test_someone_mentioned_before_they_speak_keeps_their_pseudonym(space):
    ingest(space, [line("u1", "where is @Quibble_9? mail me: ann@example.org")])
    ingest(space, [line("u2", "here", speaker_name="quibble_9"), line("u1", "hi Quibble_9")])
    asked, answer, greeting = Message.objects.order_by("pk")
    name = answer.speaker.pseudonym
    assert names.PATTERN.fullmatch(name)
    assert (asked.text, greeting.text) == (f"where is @{name}? mail me: [email]", f"hi {name}")
    assert asked.originals["replaced"] == [
        [f"@{name}", "@Quibble_9"],
        ["[email]", "ann@example.org"],
    ]
    assert answer.speaker.identity["id"] == "u2"
    assert Speaker.objects.count() == 2


def test_mentioning_a_word_does_not_take_it_out_of_later_lines(space):
    ingest(space, [line("u1", "@tonight @Quibble_9")])
    ingest(space, [line("u2", "not tonight, Quibble_9"), line("u2", "@tonight @Quibble_9")])
    first, bare, again = (message.text for message in Message.objects.order_by("pk"))
    assert bare == f"not tonight, {names.PATTERN.findall(first)[1]}"
    assert again == first


def test_people_who_share_a_handle_stay_apart_and_no_speaker_is_nobody(space):
    ingest(space, [line(id_, "hi", speaker_name="Sam") for id_ in ("u1", "u2", None)])
    first, second, third = (message.speaker for message in Message.objects.order_by("pk"))
    assert first != second
    assert third is None


def test_the_same_batch_arriving_many_times_at_once_is_stored_once(transactional_db):
    space = ensure_space("Harbour")
    batch = [line(f"speaker{n % 7}", f"hello @friend{n % 3}", room=f"r{n % 2}") for n in range(50)]

    def send(_):
        try:
            return ingest(space, batch)
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        receipts = sorted(pool.map(send, range(4)), key=lambda receipt: receipt.accepted)
    assert receipts == [IngestResult(0, 50)] * 3 + [IngestResult(50, 0)]
    assert (Message.objects.count(), Speaker.objects.count()) == (50, 10)


def test_a_flood_of_unknown_names_is_hidden_without_making_a_speaker_of_each(space):
    ingest(space, [line("u1", " ".join(f"@zq{n}x" for n in range(50)))])
    text = Message.objects.get().text
    assert ("zq" in text, text.count("@someone"), Speaker.objects.count()) == (False, 40, 11)
