import io
import json
import zipfile
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.accounts.models import AuditEntry
from moderation.cases.evidence.copies import lines_in
from moderation.cases.models import Case, Verdict
from moderation.cases.review.decisions import decide
from moderation.imports import actions, runner, storage, tasks
from moderation.imports.models import Chunk, Import, LineCount
from moderation.transcripts.formats import read
from moderation.transcripts.models import Message, Pending, Room
from moderation.vault.models import DataKey
from tests.support.community import INSULT, NOON, THREAT, line, say, work
from tests.support.imports import bring, upload


def table(*rows):
    """Rows of a minute, a speaker and a text."""
    lines = (f"lobby,2026-03-02T12:{minute:02}Z,{who},{text}\n" for minute, who, text in rows)
    return "room,time,speaker,text\n" + "".join(lines)


def counts(job):
    return job.imported, job.duplicates, job.skipped


def stored():
    return list(Message.objects.order_by("pk"))


def test_a_bad_row_costs_only_itself(admin):
    job = bring(admin, table((1, "ann", "one")) + "lobby,soon,bo,two\nlobby,0\nx,1772452800,c,3\n")

    assert (job.state, counts(job)) == ("done", (2, 0, 2))
    assert [row[:2] for row in job.report["skipped"]] == [
        [3, "time is not a date"],
        [4, "text is missing: the row ends early"],
    ]
    assert Pending.objects.filter(bulk=True).count() == 2
    assert not Chunk.objects.exists()
    assert not DataKey.objects.filter(purpose="upload").exists()


def test_a_file_that_breaks_off_is_imported_as_far_as_it_goes(admin):
    whole = json.dumps(
        [{"speaker": "ann", "time": 1772452800, "text": f"{n}"} for n in range(3000)]
    )
    job = bring(admin, whole[:-10], "chat.json")

    assert (job.state, job.imported) == ("failed", 2999)
    assert job.report["error"]


def test_overlapping_exports_add_only_what_is_new(admin, monkeypatch):
    monkeypatch.setattr(runner, "BATCH", 2)
    twice = [(1, "ann", "go"), (2, "bo", "no"), (3, "cy", "eh"), (1, "ann", "go")]

    assert counts(bring(admin, table(*twice))) == (4, 0, 0)
    later = table(*twice[::-1], (4, "bo", "new"), (1, "ann", "go"))
    assert counts(bring(admin, later, "later.csv")) == (2, 4, 0)
    assert [m.text for m in stored()].count("go") == 3
    assert not LineCount.objects.exists()


def irc(*minutes, people=("ann", "bo")):
    return "".join(f"[2026-03-02 12:{n:02}] <{people[n % 2]}> line {n}\n" for n in minutes)


@pytest.mark.parametrize("minutes", [range(5, 12), range(1, 8), range(12)])
def test_an_overlapping_log_of_another_name_carries_on_in_the_same_room(admin, minutes):
    bring(admin, irc(*range(4, 9)), "dock.log")
    job = bring(admin, irc(*minutes), "later.log")

    shared = len(set(minutes) & set(range(4, 9)))
    assert counts(job) == (len(minutes) - shared, shared, 0)
    assert {message.room.name for message in stored()} == {"dock"}
    assert any("overlaps" in note for note in job.report["notes"])
    assert bring(admin, irc(*minutes), "copy.log").imported == 0


def test_a_zip_of_overlapping_logs_adds_nothing_the_second_time(admin):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for name, first in [("a.log", 0), ("b.log", 2), ("c.log", 1)]:
            files.writestr(name, irc(*range(first, 5), 10 + first))
    bring(admin, archive.getvalue(), "logs.zip")
    assert bring(admin, archive.getvalue(), "logs.zip").imported == 0


def test_lines_pasted_into_two_channels_are_kept_in_both(admin):
    pasted = irc(1, 2, 3, people=("ann", "ann"))
    bring(admin, pasted, "dock.log")
    assert counts(bring(admin, pasted + irc(5), "deck.log")) == (4, 0, 0)


def test_rooms_that_were_given_are_never_taken_for_each_other(admin):
    bring(admin, irc(1, 2, 3), "a.log", room="dock")
    assert counts(bring(admin, irc(1, 2, 3, 4), "b.log", room="deck")) == (4, 0, 0)


def test_a_small_id_tells_a_repeated_row_from_a_repeated_line(admin, monkeypatch):
    monkeypatch.setattr(runner, "BATCH", 2)
    header, row = "id,room,time,speaker,text\n", "{},lobby,2026-03-02T12:00Z,ann,{}\n".format
    rows = row(1, "go") + row(2, "go") + row(1, "go")

    assert counts(bring(admin, header + rows)) == (2, 1, 0)
    assert counts(bring(admin, header + row(1, "new") + row(7, "go"), "next.csv")) == (1, 1, 0)


def test_overlapping_exports_in_one_zip(admin):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        files.writestr("a.csv", table((1, "ann", "go"), (1, "ann", "go")))
        files.writestr("b.csv", table((1, "ann", "go"), (1, "ann", "go"), (2, "bo", "no")))

    assert counts(bring(admin, archive.getvalue(), "both.zip")) == (3, 2, 0)


@pytest.mark.parametrize(
    "content",
    [
        "text\nsame\nsame\n",
        "speaker,text\nann,same\nann,same\n",
        "id,speaker,text\n1,ann,same\n1,ann,same\n",
        "time,speaker,text\n1772452800,ann,same\n,ann,same\n",
        "[12:00:01] <ann> same\n[12:00:01] <ann> same\n",
        "WEBVTT\n\n00:01.000 --> 00:02.000\n<v Speaker 1>Yes.\n\n00:03.000 --> 00:04.000\nNo.\n",
    ],
)
def test_a_file_adds_nothing_under_another_name_on_another_day(admin, content):
    assert counts(bring(admin, content, "dock-2026-03-02.txt")) == (2, 0, 0)
    with time_machine.travel(timezone.now() + timedelta(days=3)):
        assert counts(bring(admin, content, "copy.txt")) == (0, 2, 0)


def test_two_copies_that_start_together_add_one(admin):
    log = "[2026-03-02 12:00:01] <ann> hello\n"
    jobs = [actions.start_draft(admin, upload(admin, log, name).pk, {}) for name in "ab"]
    for job in jobs:
        tasks.run(job.pk)
    assert len(stored()) == 1


def test_odd_values_cost_at_most_their_row(admin):
    rows = [
        {"speaker": "x" * 501, "time": "2026-03-02T12:00Z", "text": "long name"},
        {"speaker": "a\0\ud800", "room": "\udfff", "time": "2026-03-02T12:00Z", "text": "\0\ud800"},
        {"speaker": "bo", "time": "9999-12-31T23:59:59Z", "text": INSULT},
        {"speaker": "bo", "time": "0001-01-01T00:00:00Z", "text": INSULT},
    ]
    job = bring(admin, "\n".join(map(json.dumps, rows)), "odd.jsonl")
    work(admin.space)

    assert counts(job) == (1, 0, 3)
    assert job.report["skipped"][0] == [1, "speaker is longer than 500 characters", ""]


def test_a_file_that_kills_every_worker_is_given_up(admin, monkeypatch):
    job = actions.start_draft(admin, upload(admin, table((1, "ann", "go"))).pk, {})
    monkeypatch.setattr(runner, "keep", lambda *_, **__: 1 / 0)
    for _ in range(runner.MAX_ATTEMPTS):
        with pytest.raises(ZeroDivisionError):
            tasks.run(job.pk)
    tasks.run(job.pk)
    assert Import.objects.get().state == "failed"


def test_an_id_that_the_api_sent_is_a_duplicate(admin):
    say(admin.space, line("ann", "hello", id="m-1"))
    assert counts(bring(admin, "id,speaker,text\nm-1,ann,hello\nm-2,ann,hi\n")) == (1, 1, 0)


def test_labels_and_assumed_times_stay_in_their_file(admin):
    for words in ("Good morning.", "Good night."):
        bring(admin, f"WEBVTT\n\n00:01.000 --> 00:02.000\n<v SPEAKER_00>{words}\n", "call.vtt")

    first, second = stored()
    assert first.speaker != second.speaker
    assert first.room != second.room


def test_rows_with_no_time_are_spaced_and_unrelated_ones_are_no_context(admin):
    bring(admin, "speaker,text\nann,one\nbo,two\n", start="2026-03-02T12:00")
    bring(admin, f"text\nnice video\n{INSULT}\n{THREAT}\n")
    work(admin.space)

    assert [m.time - NOON for m in stored()[:2]] == [timedelta(seconds=s) for s in (40, 60)]
    assert [len(lines_in(case)) for case in Case.objects.all()] == [1, 1]


def test_a_name_is_replaced_before_its_bearer_speaks(admin, monkeypatch):
    monkeypatch.setattr(runner, "BATCH", 1)
    bring(admin, table((1, "ann", "where is Zorblat"), (2, "Zorblat", "here")))

    asked, answered = stored()
    assert asked.text == f"where is {answered.speaker.pseudonym}"


def test_it_resumes_where_a_worker_died(admin, monkeypatch):
    monkeypatch.setattr(runner, "BATCH", 2)
    monkeypatch.setattr(runner, "budget", lambda _: 0)
    job = actions.start_draft(admin, upload(admin, table(*[(1, "ann", "go")] * 5)).pk, {})
    tasks.run(job.pk)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):  # noqa: PT012
        patch.setattr(runner, "skip", lambda *_: 1 / 0)
        tasks.run(job.pk)
    assert len(stored()) == 2

    rung = []
    monkeypatch.setattr(actions, "enqueue", lambda *args, queue: rung.append((*args, queue)))
    with time_machine.travel(timezone.now() + timedelta(minutes=1)):
        tasks.sweep()
    assert rung == [("imports.run", job.pk, "bulk")]
    for _ in range(4):
        tasks.run(job.pk)
    job.refresh_from_db()
    assert (job.state, counts(job)) == ("done", (5, 0, 0))


def test_deleting_takes_the_messages_and_undecided_cases(admin):
    say(admin.space, line("dee", THREAT, 200))
    job = bring(admin, table((1, "ann", INSULT), (2, "bo", INSULT), (3, "dee", INSULT)))
    work(admin.space)
    decided = Case.objects.earliest("started_at")
    decide(admin, decided.pk, Verdict.CONFIRM, revision=decided.revision)

    actions.delete(admin, job.pk)
    tasks.delete(job.pk)

    assert [message.text for message in stored()] == [THREAT]
    kept, mixed = Case.objects.order_by("started_at")
    assert (kept, len(lines_in(kept))) == (decided, 4)
    assert (mixed.flag_count, [each.text for each in lines_in(mixed)]) == (1, [THREAT])
    assert DataKey.objects.filter(purpose__in=["case", "import"]).count() == 2
    assert AuditEntry.objects.filter(action="import.delete", actor=admin.name).exists()


def test_deleting_stops_an_import_under_way(admin, monkeypatch):
    monkeypatch.setattr(runner, "BATCH", 1)
    job = actions.start_draft(admin, upload(admin, table((1, "a", "x"), (2, "b", "y"))).pk, {})
    with runner.working_on(job, "reading"):
        transcript = read(storage.open_upload(job), job.name)
        runner.run(job, transcript, watch=lambda _: actions.delete(admin, job.pk))

    assert len(stored()) == 1
    tasks.delete(job.pk)
    assert not stored()
    assert not Pending.objects.exists()


def test_an_abandoned_upload_lasts_a_day_and_an_account_as_long_as_its_messages(admin):
    done, draft = bring(admin, table((1, "a", "x"))), upload(admin, table((1, "b", "y")))
    for days, left in [(0, {done, draft}), (2, {done}), (30, set())]:
        with time_machine.travel(timezone.now() + timedelta(days)):
            tasks.expire()
        assert set(Import.objects.all()) == left
    assert not DataKey.objects.filter(purpose__in=["import", "upload"]).exists()


def test_rows_that_are_all_repeats_open_no_room(admin):
    rows = "id,time,speaker,text\nmsg-abcdef-000000000001,2026-03-02T12:00Z,bo,hello\n"
    bring(admin, rows, "first.csv")
    assert bring(admin, rows, "second.csv", room="typo").duplicates == 1
    assert [room.name for room in Room.objects.all()] == ["first"]
