"""Each sealed column is altered in turn, under every page, route and worker that opens it."""

import logging
import os
from collections import Counter
from contextlib import contextmanager, suppress
from functools import partial

import pytest
from celery import current_app
from django.db import connection, transaction
from django.utils import timezone

from moderation.accounts.actions import ensure_space
from moderation.accounts.actors import Actor
from moderation.accounts.models import AuditReason
from moderation.cases.complaints import lookups
from moderation.cases.models import Case, Event
from moderation.common.errors import Refused
from moderation.imports import actions as imports
from moderation.integrations import actions as integrations
from moderation.integrations import transport
from moderation.policy import learned
from moderation.policy import queries as policies
from moderation.privacy import alerts, holds, tasks
from moderation.privacy.expiry import expire_everything
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Message
from moderation.tuning import actions as tuning
from moderation.tuning.models import Job
from moderation.vault.fields import Ciphertext, SealedField
from moderation.vault.models import Damage, DataKey
from tests.support.community import THREAT, Api, line, say, signed_in, url
from tests.support.privacy import erase, later, readings
from tests.support.samples import sealed_words


@pytest.fixture
def world(db, monkeypatch):
    """With something for every worker to do."""
    monkeypatch.setattr(transport, "post", lambda *request: (204, None))
    monkeypatch.setitem(current_app.conf, "task_always_eager", True)
    monkeypatch.setitem(current_app.conf, "task_eager_propagates", True)
    current_app.loader.import_default_modules()
    world = sealed_words.build()
    ingest(world.space, [line(world.bully, THREAT, 20, world.room, to=world.victim)])
    lookups.queue([world.complaint.pk])
    Event.objects.update(release_at=timezone.now())
    integrations.set_paused(world.admin, world.webhook.pk, paused=False)
    tuning.study(world.admin, Job.Kind.SUGGEST)
    return world


# How many of the pages that read a column see it broken. READS=1000 tries them all.
READS = int(os.environ.get("READS", "4"))


def start(uploader, import_id):
    with suppress(Refused):
        imports.start_draft(uploader, import_id, {})


def actions(world):
    """What reads sealed values in order to write."""
    staff, api, space = signed_in(world.admin), Api(world.space, "admin"), world.space
    case = Case.objects.get(pk=world.case.pk)
    why = {"reason": "An inquiry"}
    said = {"id": "new", "room": world.room, "speaker": world.bully, "speaker_name": "Renamed"}
    posts = {
        ("decide", case.pk): {"verdict": "confirm", "revision": case.revision},
        ("undo", world.decided.pk): {"decision": world.decided.decisions.last().pk},
        ("hear", world.appeal.pk): {"outcome": "granted", "answer": "You are right."},
        ("reveal-in-case", case.pk): why | {"speaker": case.speaker.pseudonym},
        ("reveal-message", world.message.pk): why,
        ("case-file", case.pk): why | {"names_others": "on"},
    }
    calls = {
        "messages": {"messages": [said | {"time": 0, "text": "hello"}]},
        "exports": {"speaker": world.bully},
        "complaints": {"reporter": world.victim, "speaker": world.bully, "text": "Again"},
    }
    return {
        **{f"POST {to[0]}": partial(staff.post, url(space, *to), d) for to, d in posts.items()},
        **{f"POST {to}": partial(api.post, f"/api/v1/{to}", d) for to, d in calls.items()},
        "erasing": partial(erase, space, world.victim),
        "importing": partial(start, world.moderator, world.draft.pk),
    }


@contextmanager
def undone():
    for cached in (policies._load, learned._load):
        cached.cache_clear()
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def alter(field):
    table, column = field.model._meta.db_table, field.column
    with connection.cursor() as cursor:
        cursor.execute(
            f'UPDATE {table} SET "{column}" = "{column}" || %s WHERE "{column}" <> %s', [b"x", b""]
        )


@pytest.fixture
def fault(caplog, django_capture_on_commit_callbacks):
    """Makes a visit, and gives the first exception that it raised or logged."""

    def attempt(visit):
        caplog.clear()
        try:
            with transaction.atomic(), django_capture_on_commit_callbacks(execute=True):
                visit()
        except Exception as error:
            logging.getLogger(__name__).exception(error)
        # A message that does not open is rightly logged as one that could not be scored.
        errors = (each.exc_info for each in caplog.records if "not be scored" not in each.message)
        return next((each[1] for each in errors if each), None)

    return attempt


def workers():
    return {name: current_app.tasks[name] for name in current_app.conf.beat_schedule}


def test_a_broken_seal_breaks_no_page_route_or_worker(world, monkeypatch, fault, caplog):
    opened, really_open = set(), SealedField.open

    def watched(field, row):
        if isinstance(held := row.__dict__.get(field.attname), Ciphertext) and held:
            opened.add(field)
        return really_open(field, row)

    monkeypatch.setattr(SealedField, "open", watched)
    faults, tried, reads, times = [], set(), readings(world), Counter()
    for name, visit in (reads | actions(world) | workers()).items():
        opened.clear()
        with undone():
            assert not fault(visit), name
        if not (fields := sorted(opened, key=str)):
            continue
        for field in fields:
            times[field] += name in reads
            if name in reads and times[field] > READS:
                continue
            with undone():
                alter(field)
                noticed = Damage.objects.filter(table=field.model._meta.label, column=field.name)
                problem = fault(visit)
                if f"{field} of row" in caplog.text and not noticed.exists():
                    problem = problem or "no alert"
                if problem:
                    faults.append(f"{field} in {name}: {problem!r}")
        with undone():
            DataKey.objects.exclude(purpose="space").update(wrapped=b"altered")
            if problem := fault(visit):
                faults.append(f"the data keys in {name}: {problem!r}")
        tried.update(map(str, fields))
    assert not faults, "\n".join(faults)
    assert {"transcripts.Message.text", "cases.Evidence.content", "cases.Event.data"} <= tried


def test_a_spaces_broken_key_is_said_plainly_and_stops_no_other_space(world):
    other = ensure_space("Elsewhere")
    say(other, line("ann", "hello"))
    Actor.system(other).audit("reveal", "Revealed ann", reason="An inquiry")
    api, staff = Api(world.space), signed_in(world.admin)
    api.raise_request_exception = staff.raise_request_exception = False
    DataKey.objects.filter(pk=world.space.key_id).update(wrapped=b"altered")
    for visit in (
        partial(staff.get, url(world.space, "case", world.case.pk)),
        partial(api.post, "/api/v1/exports", {"speaker": world.bully}),
    ):
        with undone():
            reply = visit()
        assert (reply.status_code, "must restore a backup" in reply.text) == (503, True)
    tasks.watch()
    assert "vault.DataKey.wrapped" in staff.get(url(world.space, "retention")).text
    with later(191):
        expire_everything()
    assert not Message.objects.exclude(key__purpose=holds.KEY).exists()
    assert not AuditReason.objects.filter(entry__space=other).exists()


def test_it_shows_as_one_unreadable_item_and_an_alert_until_it_is_mended(space, admin):
    say(space, line("ann", "first"), line("ben", "second"), line("cat", "third"))
    first, second, _ = Message.objects.order_by("pk").values_list("pk", "text")
    rows = Message.objects.filter(pk=second[0])
    rows.update(text=first[1])
    client = signed_in(admin)
    page = client.get(url(space, "search")).text
    assert (page.count("its seal is broken"), "first" in page, "third" in page) == (1, True, True)
    assert "transcripts.Message.text" in client.get(url(space, "retention")).text
    tasks.watch()
    assert "does not open" in Event.objects.get().data["text"]
    rows.update(text=second[1])
    tasks.watch()
    assert alerts.standing(space) == []
