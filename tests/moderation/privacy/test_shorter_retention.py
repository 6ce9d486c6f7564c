"""The preview of a shorter retention names all that then goes."""

import pytest
from django.apps import apps

from moderation.accounts.actors import Actor
from moderation.cases.models import UNDECIDED, Case
from moderation.common.errors import Refused
from moderation.policy import actions as policy
from moderation.policy import changes
from moderation.policy.models import LearnedModel
from moderation.policy.queries import live
from moderation.privacy import actions, queries
from moderation.privacy.expiry import EXPIRING, expire, expire_everything
from moderation.tuning import actions as tuning
from moderation.tuning import labels
from moderation.tuning.sources import samples
from moderation.vault.keys import new_key
from tests.support.community import line, say, signed_in, url
from tests.support.complaints import judge
from tests.support.privacy import INVENTORY, later
from tests.support.rest import Rest
from tests.support.samples import sealed_words

SHORT = {"message_days": 2, "evidence_days": 2}


def rows():
    return {
        label: set(apps.get_model(label)._base_manager.values_list("pk", flat=True))
        for label in INVENTORY
    }


def test_the_preview_counts_exactly_what_expiry_then_deletes(db):
    world = sealed_words.build()
    space, admin = world.space, world.admin
    actions.lift_hold(admin, world.hold.pk)
    for case in Case.objects.filter(status__in=UNDECIDED):
        judge(admin, case)
    labels.sync(space)
    say(space, *(line(f"calm{n}", "nice weather", 90_000 + n, "park") for n in range(3)))
    assert samples.draw(space, most=2, one_in=1) == 2
    with later(5):
        expire_everything()
        before, preview = rows(), queries.loss(admin, **SHORT).counts
        actions.set_retention(admin, **SHORT)
        space.refresh_from_db()
        listed = {}
        for kind in EXPIRING:
            due = kind.due(space)
            listed.setdefault(due.model._meta.label, set()).update(each.pk for each in due)
        expire_everything()
        gone = {label: before[label] - now for label, now in rows().items()}

    assert {label: gone[label] for label in listed} == listed
    kinds = {INVENTORY[label]["expiry"] for label, ids in gone.items() if ids}
    assert kinds - {"keys"} == {INVENTORY[label]["expiry"] for label in listed if listed[label]}
    assert {"2 open blind checks", "1 community model"} <= set(preview)
    assert f"{len(gone['tuning.Label'])} labels" in preview
    assert f"{len(gone['transcripts.Message'])} messages" in preview


@pytest.fixture
def _live_model(space):
    key = new_key(space.pk, "model")
    model = LearnedModel.objects.create(space=space, key=key, data=b"x", report={})
    now = live(space)
    with_model = changes.apply(now.policy, changes.use_model(model.pk))
    policy.publish(Actor.system(space), with_model, based_on=now.number)


@pytest.mark.usefixtures("_live_model")
def test_the_page_asks_apart_before_the_live_model_goes(space, admin):
    page = url(space, "retention")
    assert "live community model" not in signed_in(admin).post(page, SHORT).text
    with later(5):
        client = signed_in(admin)
        assert "Destroy the live community model" in client.post(page, SHORT).text
        assert "Confirm that too" in client.post(page, SHORT | {"confirmed": ""}).text
        with pytest.raises(Refused):
            actions.set_retention(admin, **SHORT)
        client.post(page, SHORT | {"confirmed": "", "confirm_model": "on"})
        space.refresh_from_db()
        expire(space)
    assert not LearnedModel.objects.exists()


@pytest.mark.usefixtures("_live_model")
def test_so_does_the_api(space):
    rest, path = Rest(space), "settings/retention"
    with later(5):
        assert "confirm_model" in rest.refusal("PATCH", path, SHORT | {"confirm": True})
        assert '"confirm"' in rest.refusal("PATCH", path, SHORT | {"confirm_model": True})
        reply = rest.patch(path, SHORT | {"confirm": True, "confirm_model": True})
    assert reply["evidence_days"] == 2


@pytest.mark.usefixtures("_live_model")
def test_nor_does_keeping_labels_for_less_time_destroy_it(space, admin):
    tuning.set_options(admin, label_days=400)
    with later(200):
        with pytest.raises(Refused, match="live community model"):
            tuning.set_options(admin, label_days=0)
        expire(space)
    assert LearnedModel.objects.exists()
