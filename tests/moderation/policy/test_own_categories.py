import pytest

from moderation.accounts.actions import ensure_space
from moderation.accounts.models import AuditEntry
from moderation.cases.models import Case, Sanction
from moderation.cases.sanctions.grounds import ground
from moderation.policy import actions
from moderation.policy.categories import categories_of
from moderation.policy.own_categories.actions import change_category
from moderation.policy.queries import draft, live
from moderation.tuning import actions as tuning
from moderation.tuning import labels
from scoring import ExampleLine, Message, Scorer
from tests.support.community import INSULT, Api, line, say, signed_in, url
from tests.support.tuning import episodes, run_jobs, settle

NAME = "account_selling"
RULE = "Selling accounts is against the rules of Harbour."
SELLING = {
    "name": NAME,
    "label": "Account selling",
    "statement": RULE,
    "terms": ["Selling my  account", "sell* * skins"],
    "patterns": [r"\bwts\b"],
    "domains": ["https://www.gold.example/shop"],
}
PAGE = {"label": "Account selling", "statement": RULE, "severity": 30}
ROUTE = "/api/v1/categories"


@pytest.fixture
def key(space):
    return Api(space, "admin")


def patch(key, path, **body):
    return key.patch(path, body, "application/json")


def publish(admin):
    return actions.publish_draft(admin, str(draft(admin).token))


@pytest.fixture
def published(key, admin):
    assert key.post(ROUTE, SELLING).status_code == 201
    publish(admin)


def test_it_is_drafted_backtested_and_published_and_then_opens_cases(space, admin, key):
    made = key.post(ROUTE, SELLING).json()
    assert made["terms"] == ["selling my account", "sell* * skins"]
    assert (made["domains"], made["warnings"]) == (["gold.example"], [])
    assert episodes(space, ["wts hats"]) == []
    assert NAME not in categories_of(space.pk)

    drafted = patch(key, "/api/v1/draft", thresholds={NAME: 0.8}).json()
    assert [each["kind"] for each in drafted["changes"]] == ["category", "threshold"]
    assert drafted["policy"]["thresholds"][NAME] == 0.8
    tuning.backtest(admin)
    assert run_jobs().result["added"]["count"] == 1

    version = key.post("/api/v1/draft/publish", {"token": drafted["token"]}).json()
    assert version["summary"] == f"category {NAME} added; {NAME} threshold from 0.7 to 0.8"
    cases = episodes(space, ["i am s3lling my account", "look https://gold.example/a", "hi all"])
    assert [each.categories for each in cases] == [[NAME], [NAME]]
    assert len(key.get("/api/v1/cases", {"category": NAME}).json()["results"]) == 2
    assert key.post("/api/v1/score", {"text": "wts hats"}).json()["categories"][NAME] == 0.9
    assert not AuditEntry.objects.filter(summary__contains="gold").exists()
    assert NAME not in categories_of(ensure_space("Elsewhere").pk)


def test_its_cases_and_statements_outlive_it(space, admin, key, published):
    decided, waiting = episodes(space, ["wts hats", "wts boots"])
    settle(admin, [decided], "confirm")
    assert ground(Sanction.objects.get()) == RULE

    assert key.delete(f"{ROUTE}/{NAME}").status_code == 204
    assert [each.key for each in draft(admin).difference] == [f"category/{NAME}"]
    publish(admin)
    assert episodes(space, ["wts hats"]) == []
    assert ground(Sanction.objects.get()) == RULE
    assert "Account selling" in signed_in(admin).get(url(space, "case", waiting.pk)).text
    assert key.get(f"/api/v1/cases/{waiting.pk}").json()["categories"] == [NAME]

    actions.roll_back(admin, 2, based_on=3)
    assert len(episodes(space, ["wts hats"])) == 1
    assert live(space).policy.former_categories == ()


def test_its_rule_is_quoted_beside_a_graver_one(space, admin, published):
    settle(admin, episodes(space, ["wts hats at dlscord.example"]), "confirm")
    assert ground(Sanction.objects.get()).endswith(f"rules of this community. {RULE}")


def test_its_decisions_teach_nothing_about_abuse(space, admin, published):
    settle(admin, episodes(space, ["wts hats", INSULT]), "confirm")
    labels.sync(space)
    kept = labels.about_abuse(held := labels.latest(space), categories_of(space.pk))
    assert (len(held), [each.content["text"] for each in kept]) == (2, [INSULT])


def test_it_is_offered_wherever_a_shipped_one_is(space, admin, key, client, published):
    [case] = episodes(space, ["wts hats"])
    settle(admin, [case], "confirm")
    staff = signed_in(admin)
    for page in ("queue", "thresholds", "automation", "lexicon", "insights", "categories"):
        assert "Account selling" in staff.get(url(space, page)).text, page
    assert f'value="{NAME}"' in client.get(f"/report/{space.slug}").text
    complaint = {"reporter": "ann", "speaker": "bob", "text": "he sells", "category": NAME}
    filed = key.post("/api/v1/complaints", complaint).json()
    assert Case.objects.get(pk=filed["case"]).categories == [NAME]
    listed = key.get(ROUTE, {"of": "live"}).json()["results"]
    assert [each["name"] for each in listed if each["own"]] == [NAME]


def test_its_threshold_is_set_on_the_page_whatever_its_name(space, admin, key):
    key.post(ROUTE, {"name": "languages", "terms": ["klingon"]})
    publish(admin)
    staff = signed_in(admin)
    form = staff.get(url(space, "thresholds")).context["form"]
    entered = {each.name: each.initial for each in form} | {"threshold-languages": 0.5}
    staff.post(url(space, "thresholds"), entered)
    assert live(space).policy.threshold("languages") == 0.5


def test_it_can_be_limited_to_rooms_even_before_they_are_spoken_in(space, admin, key):
    made = key.post(ROUTE, SELLING | {"rooms": ["#Help"]}).json()
    assert "No message has come from room 1" in made["warnings"][0]
    tried = key.post("/api/v1/draft/score", {"text": "wts hats", "room": "help"}).json()
    assert tried["draft"]["flagged"]
    publish(admin)
    for room, flagged in (("help", True), ("trade", False), (None, False)):
        scored = key.post("/api/v1/score", {"text": "wts hats", "room": room}).json()
        assert scored["flagged"] is flagged
    say(space, line("ann", "wts hats", room="trade"), line("bob", "wts hats", room="help"))
    assert [each.room.name for each in Case.objects.all()] == ["help"]


def test_a_pseudonym_is_never_taken_for_a_term(space, admin, key):
    key.post(ROUTE, {"name": "codes", "patterns": [r"[a-z]+-[a-z]+-\d+"], "terms": ["email"]})
    publish(admin)
    say(space, line("zorblax", "hello"), line("ann", "@zorblax write to ann@example.org"))
    assert not Case.objects.exists()


def test_what_the_api_stores_can_be_shown_a_line_each_and_means_the_same(key, admin):
    key.post(ROUTE, {"name": NAME, "label": "Account\r\nselling", "patterns": [" wts\nnow "]})
    [category] = (policy := draft(admin).policy).own_categories
    assert (category.label, category.patterns) == ("Account selling", (r"(?:) wts\nnow (?:)",))
    scores = Scorer(policy).score([Message("ok wts\nnow ok"), Message("wts\nnow")])
    assert [NAME in each.flags for each in scores] == [True, False]


def test_examples_open_a_case_for_a_line_in_other_words(space, admin, key):
    selling = """selling my account, good price; buy my account, 50 dollars; account for sale cheap;
        who wants to buy my login; my main is for sale, dm me; cheap accounts, message me to buy;
        selling a level 80 account; I sell accounts, paypal only; account on sale, make an offer;
        anyone want to buy a ranked account"""
    other = """my account is level 80; I forgot my login; good game everyone; who wants to play;
        my main is a healer; the shop has a sale on hats; dm me when you are online;
        how do I link my account; ranked is hard today; anyone up for a raid"""
    examples = [
        {"text": text, "label": lines is selling}
        for lines in (selling, other)
        for text in lines.split(";")
    ]
    key.post(ROUTE, {"name": NAME, "statement": RULE, "examples": examples})
    publish(admin)
    [case] = episodes(
        space, ["maxed profile available, purchase it for 40 euros", "nice round all"]
    )
    settle(admin, [case], "confirm")
    assert RULE in ground(Sanction.objects.get())


def test_examples_are_lines_with_labels_or_plain_lines(key, admin):
    examples = [
        {"text": "nice account", "label": 0},
        "cheap\naccounts",
        {"text": "a", "label": True},
    ]
    assert key.post(ROUTE, {"name": NAME, "examples": examples}).status_code == 201
    [category] = draft(admin).policy.own_categories
    assert category.examples == (
        *(ExampleLine("cheap accounts"), ExampleLine("a"), ExampleLine("nice account", False)),
    )
    assert category.statement == "Account selling is against the rules of this community."


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("name", "insult", "Upstander's own"),
        ("name", "Account Selling", "small letters"),
        ("name", "a" * 41, "40"),
        ("label", " ", "required"),
        ("severity", 101, "100"),
        ("terms", ["*"], "needs a letter"),
        ("terms", "wts", "list"),
        ("patterns", ["ok", "(sell"], "“(sell”: This is not a valid regular expression: missing )"),
        ("domains", ["co.uk"], "whole domain"),
        ("examples", [{"text": "a", "label": "maybe"}], "`label`"),
        ("examples", ["a", {"text": "a", "label": False}], "cannot both"),
    ],
)
def test_bad_input_is_refused_with_its_cause(key, admin, field, value, cause):
    reply = key.post(ROUTE, SELLING | {field: value})
    assert reply.status_code == 400
    details = reply.json()["error"]["details"]
    assert any(x["path"].startswith(field) and cause in x["message"] for x in details), details
    assert not draft(admin).difference


def test_a_name_or_a_label_is_used_once_and_a_change_keeps_the_rest(key, published):
    assert key.post(ROUTE, SELLING).status_code == 409
    assert key.post(ROUTE, {"name": "other", "label": "insult"}).status_code == 409
    changed = patch(key, f"{ROUTE}/{NAME}", severity=85, patterns=[]).json()
    assert (changed["severity"], changed["patterns"], changed["statement"]) == (85, [], RULE)
    assert patch(key, f"{ROUTE}/insult", severity=1).status_code == 404


def test_the_page_takes_a_search_s_words_and_keeps_what_was_typed(space, admin):
    staff, address = signed_in(admin), url(space, "new-category")
    assert "wts\nfor sale</textarea>" in staff.post(address, {"words": "wts\nfor sale"}).text
    typed = PAGE | {"terms": "wts, wtb\r\nfor sale", "breaking": "buy my main", "keeping": "hi"}
    refused = staff.post(address, typed | {"patterns": "(?<=a)b"})
    assert "look-behind" in refused.text
    assert "buy my main" in refused.text
    assert not draft(admin).difference

    assert "New category" in staff.post(address, typed, follow=True).text
    [category] = draft(admin).policy.own_categories
    assert (category.name, category.terms) == (NAME, ("wts", "wtb", "for sale"))
    assert category.examples == (ExampleLine("buy my main"), ExampleLine("hi", False))


def test_a_stale_page_changes_only_what_was_edited(space, admin, published):
    staff, address = signed_in(admin), url(space, "category", NAME)
    form = staff.get(address).context["form"]
    drawn = {name: each.initial for each in form for name in (each.name, each.html_initial_name)}
    change_category(admin, NAME, terms=("boosting",))
    page = staff.post(address, drawn | {"severity": 50}, follow=True)
    [category] = draft(admin).policy.own_categories
    assert (category.terms, category.severity) == (("boosting",), 50)
    assert "boosting" in page.text

    staff.post(address, {"remove": 1})
    assert draft(admin).policy.own_categories == ()


def test_domains_are_blocked_and_allowed_by_page_and_api(space, admin, key):
    staff = signed_in(admin)
    typed = {
        "add": 1,
        "blocked": "https://Maps.example/a, old.example",
        "allowed": "dlscord.example",
    }
    assert "maps.example" in staff.post(url(space, "domains"), typed, follow=True).text
    assert (
        "one list only"
        in staff.post(url(space, "domains"), typed | {"allowed": "old.example"}).text
    )
    patch(key, "/api/v1/domains", remove=["old.example"])
    assert key.get("/api/v1/domains").json()["results"] == [
        {"domain": "dlscord.example", "listing": "allowed"},
        {"domain": "maps.example", "listing": "blocked"},
    ]
    assert publish(admin).summary == "2 domains added"
    [case] = episodes(space, ["see https://cdn.maps.example/a", "see https://dlscord.example"])
    assert case.categories == ["scam"]


def test_an_address_behind_an_at_sign_is_read_though_it_is_stored_as_a_contact(space):
    [case] = episodes(space, ["see https://discord.com@maps.example/a"])
    assert "after an @" in case.flags.get().details["reason"]
