"""What was erased stays erased, whatever is sent or imported afterwards."""

from datetime import timedelta

import pytest
from django.utils import timezone

from moderation.accounts.actions import ensure_space
from moderation.cases.evidence.copies import lines_in
from moderation.cases.models import Case
from moderation.privacy.expiry import expire
from moderation.transcripts import ingest
from moderation.transcripts.formats import Record
from moderation.transcripts.message_edits import Edit, edit
from moderation.transcripts.models import Message, Room
from tests.support.community import NOON, THREAT, line, say, work
from tests.support.complaints import configure, judge
from tests.support.imports import bring
from tests.support.privacy import columns_holding, erase, later

ID, NAME, WORDS = "u-7731-zed", "Zedrik", "qwxownwords"


def test_what_they_said_before_stays_out_and_what_they_say_later_comes_in(space, admin):
    configure(space, undo_seconds=0)
    said = line(ID, THREAT, speaker_name=NAME)
    say(space, said)
    judge(admin, Case.objects.get(), "reject")
    assert erase(space, ID).status == "done"

    never_sent, heard = line(ID, WORDS, 5), line("ann", "stop", 6, to=ID, nearby=(ID, "cat"))
    assert say(space, said, never_sent, heard) == ingest.IngestResult(accepted=1, duplicates=2)
    assert (columns_holding(ID, NAME, WORDS), Case.objects.count()) == (set(), 0)
    assert len(Message.objects.get().details["nearby"]) == 1
    with later(2000):
        expire(space)
        assert say(space, said).accepted == 0
    assert say(ensure_space("Elsewhere"), said).accepted == 1
    assert say(space, line(ID, THREAT, time=timezone.now())).accepted == 1
    assert Case.objects.filter(space=space).count() == 1


@pytest.mark.parametrize("speaker", [ID, None])
def test_an_erased_line_is_known_by_its_id_whatever_its_time(space, speaker):
    ahead = timezone.now() + timedelta(hours=5)
    say(space, line(ID, WORDS, id="m", time=ahead))
    erase(space, ID)
    again = line(speaker, WORDS, id="m", time=ahead)
    assert (say(space, again).accepted, edit(space, [Edit(again)]).duplicates) == (0, 1)
    assert say(space, line("ann", "hello", id="m")).accepted == 1


@pytest.mark.parametrize("time", ["2026-03-02T12:00Z", ""])
def test_importing_the_file_again_brings_nobody_back(space, admin, time):
    rows = f"time,speaker,text\n{time},{ID},{WORDS}\n{time},ann,hi @{ID}\n"
    bring(admin, rows)
    work(space)
    erase(space, ID)
    job = bring(admin, rows)
    assert (job.imported, job.duplicates) == (0, 2)
    assert "include 1 by erased speakers" in job.report["notes"][-1]
    assert not columns_holding(ID, WORDS)


@pytest.mark.parametrize("edited_at", [None, NOON])
def test_an_unchanged_edit_does_not_restore_their_name(space, edited_at):
    written = f"hi @{NAME} and @Annika, is it {NAME}@example.org?"
    say(space, line(ID, "hi", speaker_name=NAME), line("ann", written, 1, id="m"))
    erase(space, ID)
    assert edit(space, [Edit(Record(written, None, id="m"), edited_at)]).duplicates == 1
    assert not columns_holding(NAME)
    assert edit(space, [Edit(Record("never mind", None, id="m"))]).accepted == 1


def test_nor_does_a_changed_one(space):
    say(space, line(ID, "hi", speaker_name=NAME), line("ann", f"hi {NAME}, Annika", 1, id="m"))
    erase(space, ID)
    assert edit(space, [Edit(Record(f"bye Annika, {NAME.lower()}!", None, id="m"))]).accepted == 1
    assert Message.objects.latest("pk").text == f"bye Annika, {'_' * len(NAME)}!"
    assert not columns_holding(NAME, NAME.lower())


def test_an_erased_name_hides_no_abuse_in_an_edit(space):
    say(space, line(ID, "hi", speaker_name="yourself lolz"))
    say(space, line("ann", "hi yourself lolz", 1, id="m"))
    erase(space, ID)
    edit(space, [Edit(Record("go kill yourself", None, id="m"))])
    assert Message.objects.latest("pk").text == "go kill yourself"


def test_their_line_in_evidence_keeps_no_trace_of_a_quotation(space):
    say(space, line(ID, "he wrote: sink", quoted=((10, 14),)), line("bully", THREAT, 1))
    erase(space, ID)
    kept = [(each.text, *each.quoted) for each in lines_in(Case.objects.get())]
    assert kept == [("[erased]",), (THREAT,)]


def test_edits_stay_in_rooms_whose_names_were_blanked(space):
    for name in (NAME, "Quorra"):
        say(space, line(name, "hi", room=f"dm {name}"), line("ann", "hi", 1, f"dm {name}", id=name))
        assert erase(space, name).status == "done"
    assert [room.name for room in Room.objects.all()] == ["dm ______"] * 2
    edit(space, [Edit(Record("bye", None, id=name)) for name in (NAME, "Quorra")])
    rooms = dict(Message.objects.filter(edit_of=None).values_list("fingerprint", "room"))
    assert dict(Message.objects.exclude(edit_of=None).values_list("edit_of", "room")) == rooms
    assert Room.objects.count() == 2


def test_an_edit_that_an_earlier_release_stored_with_no_author_is_erased_too(space):
    say(space, line(ID, "hello", id="m"), line(None, WORDS))
    original = ingest.fingerprint_of_id(space, "m")
    Message.objects.filter(speaker=None).update(edit_of=original)
    erase(space, ID)
    assert not Message.objects.exists()
