"""The counts name nobody, and say the same once everything that did is gone."""

from datetime import timedelta

import pytest
from django.db import transaction

from moderation.accounts.actors import Actor
from moderation.accounts.models import Space
from moderation.cases.models import Case, Complaint
from moderation.insights import tasks
from moderation.insights.models import Count, Counted, Statement
from moderation.integrations import dispatch
from moderation.privacy import actions, expiry
from moderation.privacy.erasures import runner
from moderation.transcripts.models import Message, Speaker
from tests.support.community import member, signed_in, url
from tests.support.insights import DAYS, busy_week


def pages(auditor):
    """As an auditor sees them, so without the rooms. What reading counts is taken back."""
    with transaction.atomic():
        client, found = signed_in(auditor), []
        for name in ("insights", "transparency", "statements-json"):
            body = client.get(url(auditor.space, name, **DAYS)).getvalue().decode()
            found += body.split("<h1>")[-1].splitlines()  # The side bar tells of a late sweeper.
        transaction.set_rollback(True)
    return found


def expire(space):
    Space.objects.update(message_days=1, evidence_days=1)
    space.refresh_from_db()
    expiry.expire(space)
    assert not any(model.objects.exists() for model in (Case, Speaker, Counted))


def erase(space):
    dispatch.release()  # An erasure waits until the platform has been told of sanctions.
    for speaker in ("bully", "brute", "lurker", "joker", "victim", "neighbour"):
        erasure = actions.erase(Actor.system(space), speaker)
        assert not runner.advance(erasure.pk, seconds=60)
    assert not Complaint.objects.exists()


@pytest.mark.parametrize("remove", [expire, erase])
def test_the_pages_say_the_same_afterwards_though_no_scheduler_ever_ran(
    clock, space, moderator, admin, remove
):
    busy_week(clock, moderator, admin)
    clock.shift(timedelta(days=40))
    auditor = member(space, "auditor")
    before = pages(auditor)
    assert "3 statements of reasons" in "".join(before)
    assert not Counted.objects.exists()

    remove(space)
    assert not Message.objects.exists()
    assert pages(auditor) == before
    tasks.count(space.pk)
    assert pages(auditor) == before


@pytest.mark.parametrize("model", [Count, Statement])
def test_what_lasts_points_only_to_its_space(model):
    fields = model._meta.get_fields(include_hidden=True)
    assert [field.name for field in fields if field.is_relation] == ["space"]
