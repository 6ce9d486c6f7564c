"""Edits, forwards and mentions in an export, once it is imported and scored."""

from moderation.cases.evidence.copies import lines_of
from moderation.cases.models import Case, Evidence
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from tests.support.community import INSULT, THREAT, line, work
from tests.support.imports import bring
from tests.support.samples.exports import discord, matrix_edited, telegram


def test_every_wording_is_scored_and_kept_once(admin):
    export = matrix_edited("hi", THREAT, "hello")
    job = bring(admin, export, "room.json")
    work(admin.space)

    assert (job.imported, job.duplicates) == (1, 0)
    assert Case.objects.get().categories == ["threat"]
    shown = [(each.text, each.change) for each in lines_of(Evidence.objects.get())]
    assert shown == [("hi", "edited"), (THREAT, "edited"), ("hello", "")]
    bring(admin, export, "again.json")
    assert list(Message.objects.values_list("import_id", flat=True)) == [job.pk] * 3


def test_a_later_export_adds_the_edit(admin):
    bring(admin, matrix_edited("hi"), "monday.json")
    bring(admin, matrix_edited("hi", INSULT), "tuesday.json")
    stored = [(each.text, each.change) for each in Message.objects.order_by("pk")]
    assert stored == [("hi", "edited"), (INSULT, "")]


def test_an_edited_line_with_no_id_is_known_by_its_first_wording(admin):
    heading = "Conversation: Dock\n\nFrom: Zoe\nType: incoming\nSent: 2026-03-02T12:00:00Z\n"
    versions = "Edited: 2 versions\n\n| Version: 2\n|\n| two\n|\n| Version: 1\n|\n| one\n"
    bring(admin, f"{heading}\none\n", "monday.txt")
    bring(admin, heading + versions, "tuesday.txt")
    stored = [(each.text, each.is_edit) for each in Message.objects.order_by("pk")]
    assert stored == [("one", False), ("two", True)]


def test_a_message_that_was_stored_in_its_last_wording_is_not_added_again(admin):
    ingest(admin.space, [line("@zoe:x", "hello", room="!dock:x", id="$0")])
    bring(admin, matrix_edited("hi", "hello"), "room.json")
    assert Message.objects.count() == 1


def test_a_victim_who_forwards_a_threat_is_not_flagged(admin):
    bring(admin, telegram({"text": THREAT, "from": "Zoe", "forwarded_from": "Omar"}), "result.json")
    work(admin.space)
    assert Message.objects.get().details["quoted"] == [[0, len(THREAT)]]
    assert not Case.objects.exists()


def test_no_part_of_a_mentioned_display_name_is_left(admin):
    mentions = [{"id": "22", "name": "ireis", "nickname": "Ines Valdemarin"}]
    bring(admin, discord({"content": "@Ines Valdemarin wake up", "mentions": mentions}), "d.json")
    message = Message.objects.get()
    assert message.text == f"@{message.details['to']} wake up"
