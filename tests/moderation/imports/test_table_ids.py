"""Ids such as m1 are unique within a room, and no further."""

import pytest

from moderation.imports import runner
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from tests.support.community import line
from tests.support.imports import bring


def table(*rows):
    return "id,room,time,speaker,text\n" + "".join(
        f"{id_},{room},2026-03-02T12:00Z,ann,{text}\n" for id_, room, text in rows
    )


def counts(job):
    return job.imported, job.duplicates


@pytest.mark.parametrize("batch", [1, 1000])
def test_two_rooms_of_one_table(admin, monkeypatch, batch):
    monkeypatch.setattr(runner, "BATCH", batch)
    rows = [("m1", "deck", "hi"), ("m1", "hold", "hi"), ("m1", "hold", "hi")]
    assert counts(bring(admin, table(*rows))) == (2, 1)
    assert counts(bring(admin, table(*rows[::-1]), "again.csv")) == (0, 3)


def test_a_row_stays_a_duplicate_once_the_first_holder_of_its_id_is_gone(admin):
    bring(admin, table(("m1", "deck", "one"), ("m1", "hold", "two")))
    Message.objects.order_by("pk").first().delete()
    assert counts(bring(admin, table(("m1", "hold", "two")), "hold.csv")) == (0, 1)


def test_rows_that_were_stored_under_their_bare_ids_are_not_added_again(admin):
    ingest(admin.space, [line("ann", "one", room="deck", id="m1")])
    assert counts(bring(admin, table(("m1", "deck", "one"), ("m1", "hold", "two")))) == (1, 1)


def test_tables_with_no_room_are_known_by_their_content(admin):
    first, second = (table(("m1", "", text)) for text in ("write to a@example.org", "two"))
    assert [counts(bring(admin, *each)) for each in ((first, "a.csv"), (second, "b.csv"))] == [
        (1, 0)
    ] * 2
    assert [counts(bring(admin, each, "copy.csv")) for each in (first, second)] == [(0, 1)] * 2


def test_a_platforms_long_id_survives_a_renamed_room(admin):
    jobs = [bring(admin, table(("1350000000000000001", room, "hi"))) for room in ("deck", "top")]
    assert [counts(job) for job in jobs] == [(1, 0), (0, 1)]


def test_an_id_that_is_taken_while_a_batch_is_prepared(admin, monkeypatch):
    admit = runner.admit

    def overtaken(space, records, import_id):
        admitted = admit(space, records, import_id)
        ingest(space, [line("bo", "first", room="deck", id="m1")])
        return admitted

    monkeypatch.setattr(runner, "admit", overtaken)
    assert counts(bring(admin, table(("m1", "hold", "second")))) == (1, 0)
