from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from moderation.cases.models import Case
from moderation.privacy.expiry import expire
from moderation.transcripts.ingest import ingest
from moderation.transcripts.models import Speaker
from moderation.tuning import actions, labels, risk, tasks
from moderation.tuning.models import DailyActivity, Options, Profile
from scoring.risk import RiskConfig
from tests.support.community import INSULT, line, say, signed_in, url, work
from tests.support.tuning import settle, waiting


def speaker(space, platform_id):
    return Speaker.objects.get(digest=space.key.digest("speaker", platform_id))


def factors(space, platform_id):
    tasks.rank(space.pk)
    found = speaker(space, platform_id)
    return {each.name: each for each in risk.assess(space, [found.pk])[found.pk].factors}


def save(admin, **changes):
    client, page = signed_in(admin), url(admin.space, "risk-settings")
    shown = {f.name: f.value() for f in client.get(page).context["form"] if f.value() is not None}
    return client.post(page, shown | changes)


def test_risk_ranks_speakers_and_orders_the_queue_and_does_nothing_else(space, moderator):
    say(space, line("once", INSULT), *(line("calm", "nice weather", n) for n in range(9)))
    say(space, *(line("often", INSULT, 9000 * n) for n in range(1, 5)))
    before = list(Case.objects.order_by("pk").values_list("pk", "status"))
    tasks.rank(space.pk)
    rows = signed_in(moderator).get(url(space, "speakers")).context["rows"]
    assert [row[0] for row in rows] == [speaker(space, id_) for id_ in ("often", "once", "calm")]
    assert Case.objects.order_by("-priority", "pk")[0].speaker == speaker(space, "often")
    assert list(Case.objects.order_by("pk").values_list("pk", "status")) == before


def test_counting_waits_while_live_scoring_is_behind(space):
    say(space, line("ann", INSULT))
    ingest(space, [line("bob", "hello")])
    with time_machine.travel(timezone.now() + timedelta(seconds=5)):
        tasks.rank(space.pk)
        assert not DailyActivity.objects.exists()
        assert Options.of(space).ranked_at, "new settings still take effect"
        work(space)
        tasks.rank(space.pk)
    assert DailyActivity.objects.count() == 2


def test_an_admin_moves_the_bounds_of_a_band(space, admin):
    actions.set_profiles(admin, [{"speaker": "ann", "membership_years": 0.5}])
    assert factors(space, "ann")["membership_years"].likelihood == 0.525
    refused = save(admin, membership_years_from1=4)
    assert refused.context["form"].errors == {"membership_years_from2": ["It must be above 4."]}
    save(admin, membership_years_from1=0.25)
    factor = factors(space, "ann")["membership_years"]
    assert (factor.likelihood, factor.rule) == (0.475, "0.25 to 3")


def test_a_rejected_flag_is_no_longer_held_against_its_speaker(space, moderator):
    say(space, line("ann", INSULT))
    assert factors(space, "ann")["detector"].value > 0.5
    before = speaker(space, "ann").risk
    settle(moderator, waiting(space), "reject")
    labels.sync(space)
    assert factors(space, "ann")["detector"].value == pytest.approx(0, abs=0.01)
    assert speaker(space, "ann").risk < before


def test_each_message_counts_once_and_only_while_it_is_retained(space):
    for _ in range(2):
        say(space, line("ann", "one two three"), line("bob", "one"), line(None, "whose"))
        tasks.rank(space.pk)
    found = factors(space, "ann")
    assert (found["messages"].value, found["message_length"].average) == (2, 2)
    with time_machine.travel(timezone.now() + timedelta(31)):
        expire(space)
    assert not DailyActivity.objects.exists()


def test_profile_facts_are_merged_and_age_counts_only_once_it_is_turned_on(space, admin, api):
    assert (
        api.post("/api/v1/speakers", {"speaker": "ann", "age": 14, "uploads": 9}).status_code == 200
    )
    batch = [{"speaker": "ann", "uploads": None, "subscriptions": 2}, {"speaker": 7}]
    assert api.post("/api/v1/speakers", {"speakers": batch}).json() == {"accepted": 2}
    assert factors(space, "ann").keys() == {"subscriptions"}
    save(admin, use_age="on", age_0=0.9)
    assert factors(space, "ann")["age"].likelihood == 0.9


@pytest.mark.parametrize("age", [-1, 151, "NaN", "old", True, [], 10**400])
def test_a_bad_fact_is_named_and_nothing_is_stored(api, age):
    batch = [{"speaker": "ann", "age": 20}, {"speaker": "bob", "age": age}]
    reply = api.post("/api/v1/speakers", {"speakers": batch})
    assert (reply.status_code, reply.json()["error"]["details"][0]["path"]) == (
        400,
        "speakers[1].age",
    )
    assert not Profile.objects.exists()


def test_the_settings_form_gives_back_what_it_was_shown(space, admin):
    assert save(admin).status_code == 302
    assert risk.config_of(space) == RiskConfig()
    assert save(admin, profanity_1=2).context["form"].errors.keys() == {"profanity_1"}
    save(admin, messages_average=50, rule0_from_age=40)
    config = risk.config_of(space)
    assert (config.averages, config.combined[0].from_age) == ({"messages": 50}, 40)


def test_answering_attackers_is_not_held_against_anyone(space):
    for n in range(3):
        attack = line(f"ash{n}", "show me your tits", 9000 * n)
        say(space, attack, line("bay", "fuck off", 9000 * n + 8))
    assert factors(space, "bay")["detector"].value < factors(space, "ash0")["detector"].value
