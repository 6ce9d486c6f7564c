import json
import re
from datetime import date, timedelta
from itertools import product
from uuid import uuid4

import pytest
from django.urls import reverse

from moderation.accounts.actors import Actor
from moderation.cases.review import decisions
from moderation.cases.review.procedure import set_procedure
from moderation.cases.sanctions import appeals
from moderation.insights import api, statements, tasks
from moderation.insights.models import Notice, Statement
from scoring import Category
from tests.support.community import NOON, THREAT, Api, signed_in, url
from tests.support.complaints import complain_in_public, judge
from tests.support.insights import episode, sanction
from tests.support.rest import Rest

DAY = date(2026, 3, 2)
# The Transparency Database's required fields, with the lengths and values that it accepts.
REQUIRED = {
    "puid": r"[\w-]{1,500}",
    "decision_facts": r".{1,5000}",
    "decision_ground": "DECISION_GROUND_INCOMPATIBLE_CONTENT",
    "incompatible_content_ground": r".{1,500}",
    "incompatible_content_explanation": r".{1,2000}",
    "category": "STATEMENT_CATEGORY_(CYBER_VIOLENCE|ILLEGAL_OR_HARMFUL_SPEECH|SELF_HARM"
    "|OTHER_VIOLATION_TC|DATA_PROTECTION_AND_PRIVACY_VIOLATIONS|PROTECTION_OF_MINORS|SCAMS_AND_FRAUD)",
    "content_date": r"20[0-3]\d-\d\d-\d\d",
    "application_date": r"20[23]\d-\d\d-\d\d",
    "source_type": "SOURCE_(ARTICLE_16|TYPE_OTHER_NOTIFICATION|VOLUNTARY)",
    "automated_detection": "Yes|No",
    "automated_decision": "AUTOMATED_DECISION_(FULLY|PARTIALLY|NOT_AUTOMATED)",
}


def made(**columns):
    usual = {
        "puid": uuid4(),
        "kind": "ban",
        "typed": True,
        "spoken": False,
        "notice": "nobody",
        "detected": True,
        "automatic": False,
        "said_on": DAY,
        "starts_on": DAY,
    }
    return Statement(**usual | columns)


@pytest.mark.django_db
def test_every_statement_is_one_that_the_database_takes():
    seen = set()
    for kind, category, notice, flag in product(
        ("mute", "suspend", "ban"), ("", *Category), Notice, (True, False)
    ):
        ends_on = None if kind == "ban" else DAY
        how = {"notice": notice, "detected": flag, "automatic": flag, "ends_on": ends_on}
        how["removed"] = flag
        shaped = statements.shaped(made(kind=kind, category=category, **how))
        assert all(re.fullmatch(rule, shaped[name]) for name, rule in REQUIRED.items()), shaped
        assert len(shaped.keys() & {"decision_provision", "decision_account"}) == 1
        seen |= shaped.keys()
    assert seen == set(statements.FIELDS) == set(api.StatementOfReasonsSerializer().fields)


@pytest.mark.django_db
def test_dates_stay_within_what_the_database_takes():
    odd = made(kind="suspend", said_on=date(1970, 1, 1), ends_on=date(2038, 1, 2))
    assert statements.shaped(odd)["content_date"] == "2000-01-01"
    assert "end_date_account_restriction" not in statements.shaped(odd)
    assert statements.shaped(made(said_on=date(2090, 1, 1)))["content_date"] == "2026-03-02"


def test_a_statement_says_what_was_done_and_nothing_about_whom(clock, space, moderator):
    case = episode(space, "bully", THREAT, kind="spoken")
    complain_in_public(space, time=NOON, text="Zoe Quill is scared.")
    given = sanction(moderator, case, "suspend 7d", public_reason="Leave Zoe Quill be.", note="Zoe")
    rest = Rest(space, "auditor")
    assert rest.all("transparency/statements") == [], "it can still be undone"
    clock.shift(timedelta(minutes=2))

    [found] = rest.all("transparency/statements")
    assert found.pop("puid") != str(given.uid)
    assert len(found.pop("territorial_scope")) == 30
    assert found == {
        "decision_account": "DECISION_ACCOUNT_SUSPENDED",
        "end_date_account_restriction": "2026-03-09",
        "decision_ground": "DECISION_GROUND_INCOMPATIBLE_CONTENT",
        "incompatible_content_ground": "The community's rule on threats",
        "incompatible_content_explanation": (
            "Threatening another person is against the rules of this community."
        ),
        "content_type": ["CONTENT_TYPE_AUDIO"],
        "category": "STATEMENT_CATEGORY_CYBER_VIOLENCE",
        "category_specification": ["KEYWORD_CYBER_BULLYING_INTIMIDATION"],
        "content_date": "2026-03-02",
        "application_date": "2026-03-02",
        "decision_facts": (
            "Automated screening flagged what the user said. Someone complained about the user. "
            "A moderator reviewed the case and found that the rule on threats was broken."
        ),
        "source_type": "SOURCE_ARTICLE_16",
        "automated_detection": "Yes",
        "automated_decision": "AUTOMATED_DECISION_NOT_AUTOMATED",
    }


def test_only_a_restriction_that_took_effect_has_one(clock, space, moderator):
    set_procedure(Actor.system(space), ladder=["mute 1h"])
    judge(Actor.system(space), episode(space, "muted"), automatic=True)
    sanction(moderator, episode(space, "warned"), "warn")
    slip = sanction(moderator, episode(space, "spared"), "ban")
    decisions.undo(moderator, slip.case_id, slip.decision_id)
    clock.shift(timedelta(minutes=2))

    [found] = Rest(space).all("transparency/statements")
    assert found["decision_provision"] == "DECISION_PROVISION_PARTIAL_SUSPENSION"
    assert found["end_date_service_restriction"] == "2026-03-02"
    assert found["automated_decision"] == "AUTOMATED_DECISION_FULLY"


def test_the_download_is_a_hundred_to_a_call(space, moderator):
    days = [DAY] * 101 + [DAY + timedelta(1)]
    Statement.objects.bulk_create(made(space=space, starts_on=day) for day in days)
    client = signed_in(moderator)
    lines = client.get(url(space, "statements-json")).getvalue().splitlines()
    first, second = (json.loads(each)["statements"] for each in lines)

    assert (len(first), len(second)) == (100, 1)
    assert first + second == Rest(space).all("transparency/statements")
    assert len(client.get(url(space, "statements-csv")).getvalue().splitlines()) == 102


@pytest.mark.parametrize("in_bulk", [False, True])
@pytest.mark.parametrize(
    ("key", "declared", "reported"),
    [
        (False, {}, "NOT_AUTOMATED"),
        (False, {"automatic": True}, "FULLY"),
        (True, {}, "FULLY"),
        (True, {"automatic": False}, "NOT_AUTOMATED"),
    ],
)
def test_a_key_or_a_decision_declares_that_a_program_decided(
    clock, space, key, declared, reported, in_bulk
):
    case, program = episode(space, "bully", THREAT), Api(space, "moderator", automatic=key)
    body, seen = {"verdict": "confirm", "sanction": "ban", **declared}, {"revision": case.revision}
    if in_bulk:
        program.post(reverse("api:decide-many"), body | {"cases": [{"id": case.pk, **seen}]})
    else:
        program.post(reverse("api:decisions", args=[case.pk]), body | seen)
    clock.shift(timedelta(minutes=5))
    tasks.count(space.pk)
    shaped = statements.shaped(Statement.objects.get())
    assert shaped["automated_decision"] == f"AUTOMATED_DECISION_{reported}"


def test_a_program_that_decides_alone_hears_no_appeal(space, moderator):
    appeal = appeals.appeal(sanction(moderator, episode(space, "bully", THREAT), "ban"), "Why?")
    program = Api(space, "moderator", automatic=True)
    reply = program.post(
        reverse("api:hear", args=[appeal.pk]), {"outcome": "denied", "answer": "No"}
    )
    assert (reply.status_code, "A person must decide" in reply.text) == (409, True)
