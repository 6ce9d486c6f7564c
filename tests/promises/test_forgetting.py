"""The space that holds one of everything is left to expire, and has everyone in it erased."""

import re

import pytest
from django.apps import apps

from moderation.cases.models import UNDECIDED, Case
from moderation.cases.sanctions import appeals
from moderation.imports import actions as imports
from moderation.imports.storage import drop_upload
from moderation.integrations import actions as integrations
from moderation.integrations import dispatch
from moderation.privacy import actions, due, kinds
from moderation.privacy.erasures import appealable, own
from moderation.privacy.expiry import expire_everything
from moderation.transcripts.models import Speaker
from moderation.tuning import labels
from moderation.vault.keys import destroy
from tests.support.complaints import judge
from tests.support.privacy import INVENTORY, columns_holding, erase, later, readings
from tests.support.samples import sealed_words
from tests.world import PLANTED


@pytest.fixture(scope="module")
def built(build_once):
    return build_once(sealed_words.build)


@pytest.fixture
def world(built, db):
    return built


def close_everything(world):
    admin = world.admin
    actions.withdraw_erasure(admin, world.deferred.pk)
    actions.lift_hold(admin, world.hold.pk)
    hearer = type(admin).system(world.space)
    world.space.memberships.exclude(user=admin.user).delete()
    appeals.decide_appeal(hearer, world.appeal.pk, granted=False, reason=f"{PLANTED}answer")
    for case in Case.objects.filter(status__in=UNDECIDED):
        judge(admin, case)
    labels.sync(world.space)


def tables(columns):
    return {column.rpartition(".")[0] for column in columns}


def test_the_planted_words_are_in_every_sealed_column(world):
    """So the search for them in dumps, files, logs and the broker covers all that is stored."""
    sealed = {
        f"{label}.{name}"
        for label, entry in INVENTORY.items()
        for name in entry.get("sealed", "").split()
    }
    found = columns_holding(PLANTED)
    assert found <= sealed
    numbers = ["incidents.LineSigns.signs", "incidents.PairLines.content", "tuning.Profile.facts"]
    compressed = ["teaching.StoredPool.data"]
    assert sealed - found == {*numbers, *compressed}, (
        "plant one in tests/support/samples/sealed_words.py"
    )


def test_what_has_expired_is_unreadable_before_the_sweeper_comes(world):
    def shown():
        # Reading adds to the audit log and so turns its pages. Its export is read whole.
        pages = {name: read() for name, read in readings(world).items() if "audit-log" not in name}
        names = "|".join([rf"{PLANTED}\w*", *pseudonyms])
        return {(name, word) for name, page in pages.items() for word in re.findall(names, page)}

    close_everything(world)
    pseudonyms = list(Speaker.objects.values_list("pseudonym", flat=True))
    for days in (31, 191):
        with later(days):
            before = shown()
            expire_everything()
            assert before == shown() != set()
            assert [each.kind for each in kinds.holdings(world.space) if each.due] == []
    with later(191):
        left = tables(columns_holding(PLANTED))
    assert {INVENTORY[label]["expiry"] for label in left} == {"settings"}


def test_erasure_does_to_each_table_what_the_inventory_says(world):
    close_everything(world)
    imports.discard(world.admin, world.draft.pk)
    drop_upload(world.recording)  # As transcribing it would have.
    integrations.remove_webhook(world.admin, world.webhook.pk)
    with later(hours=2):
        dispatch.release()
        for speaker in Speaker.objects.order_by("pk"):
            if Speaker.objects.filter(pk=speaker.pk).exists():
                assert erase(world.space, speaker).waiting_for == []
    with later(185):  # The time to appeal has ended.
        list(own.delete_lapsed(world.space, appealable.lapsed(world.space)))
        assert not Case.objects.filter(speaker_erased=True).exists()
        kept = Speaker.objects.exclude(identity=b"")
        assert set(kept) <= set(due.entries(Speaker, world.space))
        destroy(kept.values_list("key", flat=True))
    emptied = {label for label, entry in INVENTORY.items() if entry["erasure"] == "deleted"}
    emptied |= {"transcripts.Message", "tuning.Label", "cases.Flag", "cases.Evidence"}
    assert tables(columns_holding(PLANTED)) & emptied == set()
    assert not apps.get_model("transcripts.Message").objects.exclude(speaker=None).exists()
