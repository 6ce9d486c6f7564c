import csv
import io
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.forms.models import model_to_dict
from django.utils import timezone

from moderation.accounts import actions, tasks
from moderation.accounts.actors import Actor
from moderation.accounts.audit.verification import verify
from moderation.accounts.models import AuditEntry, AuditHead, AuditReason
from moderation.cases.complaints import placement
from moderation.cases.complaints.intake import Filing, file_in_public
from moderation.cases.models import Case
from moderation.common.db.locks import lock
from moderation.transcripts.models import Message, Speaker
from moderation.vault.models import DataKey
from tests.support.community import INSULT, line, say, signed_in, url
from tests.support.factors import rotate_and_restart


@pytest.fixture
def log(space, admin):
    """Five entries, linked. The third has a reason."""
    for number in range(2, 6):
        admin.audit("case.confirm", f"Case {number}", reason="=Jo asked" if number == 3 else "")
    tasks.link_audit()
    return space.audit_entries


def later(days):
    return time_machine.travel(timezone.now() + timedelta(days))


def copy_of(log, number):
    entry = log.get(number=number)
    entry.pk = entry.number = entry.link = None
    entry.save()


def swap(log):
    for old, new in ((2, 9), (4, 2), (9, 4)):
        log.filter(number=old).update(number=new)


def cut_and_mend_the_head(log):
    log.filter(number=5).delete()
    AuditHead.objects.update(number=4, link=log.get(number=4).link)


TAMPERING = {
    "summary": (lambda log: log.filter(number=2).update(summary="x"), "Entry 2 was altered"),
    "actor": (lambda log: log.filter(number=5).update(actor="x"), "Entry 5 was altered"),
    "time": (lambda log: log.filter(number=1).update(time=timezone.now()), "Entry 1 was altered"),
    "first": (lambda log: log.filter(number=1).delete(), "Entry 1 is missing"),
    "middle": (lambda log: log.filter(number__in=[2, 3]).delete(), "Entries 2 to 3 are missing"),
    "tail": (lambda log: log.filter(number__gt=3).delete(), "Entries 4 to 5 are missing"),
    "all": (lambda log: (log.all().delete(), AuditHead.objects.all().delete()), "head of the log"),
    "head": (cut_and_mend_the_head, "head of the log"),
    "order": (swap, "does not follow"),
    "unlinked": (lambda log: log.filter(number=5).update(number=None), "Entry 5 is missing"),
    "forged": (lambda log: log.create(action="reveal"), "altered or forged"),
    "copied": (lambda log: copy_of(log, 2), "copied"),
    "reason gone": (lambda log: AuditReason.objects.all().delete(), "Entry 3 lost its reason"),
    "reason": (lambda log: AuditReason.objects.update(key=log.first().space.key), "a reason that"),
}


@pytest.mark.parametrize("how", TAMPERING)
def test_tampering_shows_and_goes_on_showing_as_the_log_grows(space, admin, log, how):
    assert verify(space).problems == []
    tamper, told = TAMPERING[how]
    tamper(log)
    assert told in " ".join(verify(space).problems)
    admin.audit("case.reject", "Case 6")
    tasks.link_audit()
    assert told in " ".join(verify(space).problems)


def test_a_checkpoint_shows_a_log_put_back_whole(space, admin, log, capsys):
    head = model_to_dict(AuditHead.objects.get())
    admin.audit("reveal", "Revealed someone")
    tasks.link_audit()
    call_command("audit", "verify")
    checkpoint = capsys.readouterr().out.split()[-1]
    call_command("audit", "verify", "--space=harbour", f"--expect={checkpoint}")
    log.filter(action="reveal").delete()
    AuditHead.objects.update(**head)
    assert verify(space).problems == []
    with pytest.raises(CommandError, match="does not hold"):
        call_command("audit", "verify", "--space=harbour", f"--expect={checkpoint}")
    assert "put back" in capsys.readouterr().out


def test_the_chain_survives_a_rotation(log, settings):
    rotate_and_restart(settings)
    space = actions.ensure_space("Harbour")
    Actor.system(space).audit("case.reject", "Case 6")
    tasks.link_audit()
    report = verify(space)
    assert (report.entries, report.waiting, report.problems) == (6, 0, [])


def test_concurrent_writers_neither_deadlock_nor_break_the_chain(transactional_db):
    actor, meeting = Actor.system(actions.ensure_space("Harbour")), threading.Barrier(4, timeout=60)

    def writer(number):
        try:
            for round_ in range(5):
                with transaction.atomic():
                    if number == 0:  # With a lock on the log, this order and the other would cross.
                        lock("room", [1])
                    actor.audit("case.confirm", f"Case {number}", reason="why")
                    meeting.wait()
                    lock("room", [1])
                    transaction.set_rollback(round_ == 2)
                assert verify(actor.space).problems == []
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(writer, range(4)))
    assert sorted(AuditEntry.objects.values_list("number", flat=True)) == list(range(1, 18))
    assert verify(actor.space).problems == []


def test_reasons_expire_with_their_keys_and_then_entries_do_and_the_chain_holds(space, admin, log):
    with later(189):
        tasks.expire()
        assert log.get(number=3).reason == "=Jo asked"
    with later(191):
        assert "Jo asked" not in signed_in(admin).get(url(space, "audit-log")).text
        tasks.expire()
        assert not DataKey.objects.filter(purpose="reason").exists()
        assert verify(space).problems == []
        admin.audit("case.reject", "Case 6")
        tasks.link_audit()
    with later(1096):
        assert "Case 2" not in signed_in(admin).get(url(space, "audit-log")).text
        tasks.expire()
    assert ([entry.number for entry in log.all()], verify(space).problems) == ([6], [])


def test_backdating_does_not_make_expiry_remove_an_entry(space, log):
    log.filter(number=4).update(time=timezone.now() - timedelta(2000))
    tasks.expire()
    assert log.count() == 5


def test_the_log_is_filtered_and_exported_as_text(space, admin, auditor, log, capsysbinary):
    admin.audit("case.read", "Read case 25")
    client, today = signed_in(auditor), timezone.now().date()

    def found(**filters):
        return len(client.get(url(space, "audit-log", **filters)).context["page"].rows)

    assert [found(action=name) for name in ("case", "case.read", "cas")] == [5, 1, 0]
    assert (found(about="case 2"), found(about="("), found(who="admin@")) == (1, 0, 5)
    assert (found(since=today, until=today), found(until=today - timedelta(1))) == (6, 0)
    assert "Check the year" in client.get(url(space, "audit-log", until="9999-12-31")).text
    body = client.get(url(space, "audit-export", about="Case 3")).getvalue()
    (row,) = csv.DictReader(io.StringIO(body.decode("utf-8-sig")))
    assert (row["number"], row["actor"], row["reason"]) == ("3", admin.name, "'=Jo asked")
    assert verify(space, row["checkpoint"]).problems == []
    assert log.get(action="audit.export").actor == auditor.name
    call_command("audit", "export", "--space=Harbour", "--about=Case 3")
    assert capsysbinary.readouterr().out == body
    assert "entries are intact" in client.get(url(space, "audit-verify"), follow=True).text


def test_reading_and_searching_are_audited_and_what_was_sought_is_sealed(space, moderator):
    say(space, line("bully", INSULT))
    case, message, client = Case.objects.get(), Message.objects.get(), signed_in(moderator)
    for name in ("case", "case-context", "timeline", "arrange"):
        space.audit_entries.all().delete()
        for _ in range(2):
            client.get(url(space, name, case.pk))
        entry = space.audit_entries.get(actor=moderator.name, action="case.read")
        assert entry.summary == f"Read case {case.pk}"
    with time_machine.travel(timezone.now() + timedelta(minutes=6)):
        client.get(url(space, "bulk"))
    assert space.audit_entries.filter(action="case.read").count() == 2
    client.get(url(space, "message", message.pk))
    assert space.audit_entries.get(action="message.read").summary == f"Read message {message.pk}"
    client.get(url(space, "search", speaker=case.speaker.pseudonym))
    entry = space.audit_entries.get(action="message.search")
    assert entry.summary == "Searched messages by speakers"
    assert entry.reason == f"speakers: {case.speaker.pseudonym}"


def test_a_complaint_links_no_handle_to_a_pseudonym_unaudited(space, moderator):
    say(space, line("Zorblax", "good morning"), line("Quenwick", "hello", 1))
    named, mentioned = (
        Speaker.objects.get(digest=space.key.digest("speaker", name)).pseudonym
        for name in ("Zorblax", "Quenwick")
    )
    complaint = file_in_public(space, Filing(who="Zorblax", text="And @Quenwick", address="::1"))
    for _ in range(2):
        placement.locate(complaint.pk)
    assert named in space.audit_entries.get(action="complaint.match").summary
    assert mentioned in signed_in(moderator).get(url(space, "case", complaint.case_id)).text
    shown = space.audit_entries.get(action="complaint.names")
    assert (shown.actor, mentioned in shown.summary) == (moderator.name, True)
