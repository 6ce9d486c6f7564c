"""Deleting an import undoes what it alone had added."""

from moderation.cases.models import Case
from moderation.imports import actions, deletion, tasks
from moderation.imports.models import Duplicate, Import
from moderation.transcripts.models import Message, Speaker
from moderation.tuning import tasks as tuning
from moderation.tuning.models import DailyActivity
from tests.support.community import INSULT, THREAT, line, say, signed_in, url, work
from tests.support.imports import bring
from tests.support.privacy import hold
from tests.support.samples.exports import matrix_edited


def table(*rows):
    lines = (f"lobby,2026-03-02T12:{minute:02}Z,{who},{text}\n" for minute, who, text in rows)
    return "room,time,speaker,text\n" + "".join(lines)


def delete(admin, job):
    actions.delete(admin, job.pk)
    tasks.delete(job.pk)


def texts():
    return [message.text for message in Message.objects.order_by("time")]


def test_it_leaves_its_speakers_risk_and_counts_once_when_imported_again(space, admin, monkeypatch):
    def risk():
        work(space)
        tuning.rank(space.pk)
        counts = DailyActivity.objects.order_by("speaker").values_list("messages", "words", "abuse")
        return list(counts), dict(Speaker.objects.filter(risk__gt=0).values_list("pk", "risk"))

    monkeypatch.setattr(deletion, "BATCH", 2)
    say(space, line("ann", INSULT, 9000), line("cy", "nice weather", 9001))
    rows = table((1, "ann", THREAT), (2, "ann", INSULT), (3, "bo", INSULT))
    without = risk()
    job = bring(admin, rows)
    once = risk()
    delete(admin, job)
    assert risk() == without != once
    bring(admin, rows)
    assert risk() == once


def test_lines_that_a_later_import_holds_too_stay_until_that_is_deleted(space, admin):
    one, two, three = (1, "ann", "one"), (2, "bo", THREAT), (3, "ann", "three")
    first, second = bring(admin, table(one, two)), bring(admin, table(two, three), "later.csv")
    third = bring(admin, table(two), "last.csv")
    work(space)
    delete(admin, first)
    second.refresh_from_db()
    assert (texts(), second.imported, second.duplicates) == ([THREAT, "three"], 2, 0)
    delete(admin, second)
    assert (texts(), Case.objects.get().flag_count) == ([THREAT], 1)
    delete(admin, third)
    assert (texts(), Case.objects.count(), Duplicate.objects.count()) == ([], 0, 0)


def test_a_line_that_the_platform_has_sent_too_stays(space, admin):
    id_ = "msg-abcdef-000000000001"
    job = bring(admin, f"id,time,speaker,text\n{id_},2026-03-02T12:00Z,bo,hello\n")
    assert say(space, line("bo", "hello", id=id_)).duplicates == 1
    delete(admin, job)
    assert texts() == ["hello"]


def test_so_do_the_edits_of_a_line_that_stays(admin):
    first = bring(admin, matrix_edited("hi", "hello"), "monday.json")
    bring(admin, matrix_edited("hi", "hello"), "tuesday.json")
    delete(admin, first)
    assert sorted(texts()) == ["hello", "hi"]


def test_under_a_legal_hold_the_page_says_so(space, admin):
    job = bring(admin, table((1, "ann", "one")))
    hold(admin, "ann")
    page = signed_in(admin).post(url(space, "delete-import", job.pk), follow=True).text
    assert "A legal hold covers some of this import" in page
    assert Import.objects.get().state == "done"


def test_a_hold_that_comes_while_it_is_being_deleted_keeps_what_it_covers(space, admin):
    job = bring(admin, table((1, "ann", "one"), (2, "bo", THREAT), (3, "cy", "three")))
    work(space)
    actions.delete(admin, job.pk)
    hold(admin, case=Case.objects.get())
    hold(admin, "cy")
    tasks.delete(job.pk)
    assert (texts(), Case.objects.get().flag_count) == ([THREAT, "three"], 1)
    assert not Import.objects.exists()
