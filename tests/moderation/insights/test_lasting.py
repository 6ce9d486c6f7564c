"""The counts name nobody, and say the same once everything that did is gone."""

import re
from datetime import timedelta

import pytest
from django.db import transaction

from moderation.accounts.models import Space
from moderation.cases.models import Case, Complaint
from moderation.insights import tasks
from moderation.insights.models import Count, Counted, Statement
from moderation.privacy import expiry
from moderation.transcripts.models import Message, Speaker
from tests.support.community import member, signed_in, url
from tests.support.insights import DAYS, busy_week
from tests.support.rest import Rest


def pages(auditor):
    """As an auditor sees them, so without the rooms. What reading counts is taken back."""
    with transaction.atomic():
        client, found = signed_in(auditor), []
        for name in ("insights", "transparency", "statements-json"):
            body = client.get(url(auditor.space, name, **DAYS)).getvalue().decode()
            found.append(re.sub(r'name="csrfmiddlewaretoken" value="\w+"', "", body))
        transaction.set_rollback(True)
    return found


def expire(space):
    Space.objects.update(message_days=1, evidence_days=1)
    space.refresh_from_db()
    expiry.expire(space)
    assert not any(model.objects.exists() for model in (Case, Speaker, Counted))


def erase(space):
    for speaker in ("bully", "brute", "lurker", "joker", "victim", "neighbour"):
        assert Rest(space).post("erasures", {"speaker": speaker})["status"] == "done"
    assert not Complaint.objects.exists()


@pytest.mark.parametrize("remove", [expire, erase])
def test_the_pages_say_the_same_afterwards_though_no_scheduler_ever_ran(
    clock, space, moderator, admin, remove
):
    busy_week(clock, moderator, admin)
    clock.shift(timedelta(days=40))
    auditor = member(space, "auditor")
    before = pages(auditor)
    assert "3 statements of reasons" in before[1]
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
