from moderation.accounts.models import AuditEntry
from moderation.cases.models import Flag
from moderation.policy.queries import live
from scoring import Category
from tests.support.community import INSULT, THREAT, line, say, signed_in, url


def save(admin, **changes):
    client, page = signed_in(admin), url(admin.space, "thresholds")
    shown = {field.name: field.value() for field in client.get(page).context["form"]}
    return client.post(page, shown | changes, follow=True)


def test_each_save_is_a_version_that_workers_pick_up(space, admin):
    say(space, line("a", INSULT))
    assert "Version 2 is live" in save(admin, insult=1, threat=0.6).text
    say(space, line("b", INSULT, 9000), line("c", THREAT, 18_000))
    flags = Flag.objects.order_by("time")
    assert [(flag.categories, flag.policy) for flag in flags] == [(["insult"], 1), (["threat"], 2)]
    assert (
        "insult threshold from 0.7 to 1" in AuditEntry.objects.get(action="policy.publish").summary
    )


def test_a_bad_or_stale_save_changes_nothing(space, admin):
    assert save(admin, insult=7).context["form"].errors.keys() == {"insult"}
    save(admin, insult=0.8)
    assert "published meanwhile" in save(admin, insult=0.5, based_on=1).text
    assert live(space).policy.threshold(Category.INSULT) == 0.8


def test_any_languages_can_be_on_and_the_main_one_is_among_them(space, admin):
    form = save(admin, languages=["fr"]).context["form"]
    assert form.errors.keys() == {"first_language"}
    assert save(admin, languages=[]).context["form"].errors.keys() == {"languages"}
    save(admin, first_language="fr")
    assert live(space).policy.languages[:3] == ("fr", "en", "es")
    save(admin, languages=["en"], first_language="en")
    assert live(space).policy.languages == ("en",)


def test_the_score_route_uses_the_live_policy_and_takes_json_or_a_form(api, admin):
    scored = api.post("/api/v1/score", {"text": f"well {INSULT}"}).json()
    assert scored["flagged"]
    assert any("idiot" in scored["text"][h["start"] : h["end"]] for h in scored["highlights"])
    save(admin, insult_mode="shadow")
    form = api.post("/api/v1/score", f"text={INSULT}", "application/x-www-form-urlencoded").json()
    assert (form["flagged"], form["categories"]["insult"] > 0.7) == (False, True)
    assert api.get("/api/v1/status").json()["messages"] == 0
