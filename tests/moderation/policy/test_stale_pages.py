"""A settings page that was open while a colleague saved changes only what was edited on it."""

import pytest

from moderation.cases.models import Procedure
from moderation.policy.queries import draft, live
from moderation.tuning import risk
from moderation.tuning.models import Options
from tests.support.community import signed_in, url
from tests.support.forms import form_with


def opened(admin, name, field):
    """A function that sends the form, as it stands now, with some edits."""
    client = signed_in(admin)
    form = form_with(client.get(url(admin.space, name)), field)
    return lambda **edits: form.send(client, **edits)


def test_a_stale_thresholds_page_keeps_a_colleagues_changes(space, admin):
    mine, for_draft, theirs = (opened(admin, "thresholds", "insult") for _ in range(3))
    theirs(threat="0.5", hate_mode="shadow", languages="en")
    mine(insult="0.9")
    for_draft(sexual="0.6", draft="1")
    policy = live(space).policy
    assert (policy.threshold("insult"), policy.threshold("threat")) == (0.9, 0.5)
    assert (policy.mode("hate"), policy.languages) == ("shadow", ("en",))
    assert draft(admin).changes == {"threshold/sexual": 0.6}


@pytest.mark.parametrize(("first_try", "error"), [("7", "less than"), ("0.9", "changed this too")])
def test_saving_again_after_an_error_reverts_nothing_either(space, admin, first_try, error):
    mine, theirs = (opened(admin, "thresholds", "insult") for _ in range(2))
    theirs(threat="0.5", insult="0.8")
    refused = mine(insult=first_try)
    assert (error in refused.text, live(space).number) == (True, 2)
    form_with(refused, "insult").send(refused.client, insult="0.9")
    policy = live(space).policy
    assert (policy.threshold("insult"), policy.threshold("threat")) == (0.9, 0.5)


@pytest.mark.parametrize(
    ("page", "stored", "theirs", "mine"),
    [
        ("procedure", Procedure.of, {"public_form": False, "guidelines": "No"}, {"strike_days": 5}),
        ("tuning-options", Options.of, {"platform_labels": True}, {"samples_a_day": 3}),
        ("risk-settings", risk.config_of, {"use_age": True}, {"detector_share": 0.25}),
        ("retention", lambda space: space, {"message_days": 400}, {"evidence_days": 500}),
    ],
)
def test_other_settings_pages_do_the_same(space, admin, page, stored, theirs, mine):
    first, second = (opened(admin, page, next(iter(mine))) for _ in range(2))
    first(**theirs)
    second(**mine)
    space.refresh_from_db()
    assert {name: getattr(stored(space), name) for name in theirs | mine} == theirs | mine
