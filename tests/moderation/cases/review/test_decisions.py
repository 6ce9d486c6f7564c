from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.utils import timezone

from moderation.accounts.actions import ensure_space
from moderation.accounts.models import AuditEntry
from moderation.cases.evidence.reveals import reveal_in_case
from moderation.cases.models import Case, Decision, Status, Verdict
from moderation.cases.review import decisions
from moderation.cases.review.decisions import claim, decide, undo
from moderation.cases.review.manual_cases import open_sample, record_miss
from moderation.cases.review.queue import worklists
from moderation.common.errors import Refused
from moderation.transcripts.models import Message
from scoring import Category, Score
from tests.support.community import INSULT, THREAT, Api, line, member, say, signed_in, url


@pytest.fixture
def case(space):
    say(space, line("u-7", f"{INSULT}, call 202 555 0147", speaker_name="Grumbold"))
    return Case.objects.get()


def test_a_claim_keeps_colleagues_off_for_ten_minutes(case, moderator, admin):
    claim(moderator, case.pk)
    assert claim(admin, case.pk).claimant == moderator.user
    assert worklists.next_case(admin, worklists.Filters()) is None
    with pytest.raises(Refused, match="Moderator is working on this case"):
        decide(admin, case.pk, Verdict.CONFIRM, revision=case.revision)
    with time_machine.travel(timezone.now() + timedelta(minutes=10, seconds=1)):
        assert claim(admin, case.pk).claimant == admin.user


def test_opening_another_case_lets_go_of_the_first(case, space, moderator):
    say(space, line("other", THREAT))
    claim(moderator, case.pk)
    claim(moderator, Case.objects.exclude(pk=case.pk).get().pk)
    assert Case.objects.get(pk=case.pk).claimant is None


def test_letting_go_late_spares_a_claim_made_since(case, space, moderator, monkeypatch):
    say(space, line("other", THREAT))
    other, waiting = Case.objects.exclude(pk=case.pk).get(), []
    release = decisions._release_claims
    monkeypatch.setattr(
        decisions, "_release_claims", lambda *a, **k: waiting.append(partial(release, *a, **k))
    )
    claim(moderator, case.pk)
    claim(moderator, other.pk)
    for work in reversed(waiting):
        work()
    assert list(Case.objects.filter(claimed_by=moderator.user)) == [other]


def test_racing_moderators_make_one_decision(transactional_db):
    space = ensure_space("Harbour")
    say(space, line("bully", INSULT))
    case = Case.objects.get()

    def race(actor):
        try:
            return decide(actor, case.pk, Verdict.CONFIRM, revision=case.revision)
        except Refused:
            return None
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        made = list(pool.map(race, [member(space, "moderator", f"M{n}") for n in range(4)]))
    assert list(filter(None, made)) == [Decision.objects.get()]


def test_undo_supersedes_and_is_for_the_decider_or_an_admin(case, space, moderator, admin):
    made = decide(moderator, case.pk, Verdict.CONFIRM, revision=case.revision)
    with pytest.raises(Refused, match="Only whoever"):
        undo(member(space, "moderator", "Other"), case.pk, made.pk)
    assert undo(admin, case.pk, made.pk).supersedes == made
    with pytest.raises(Refused, match="no longer stands"):
        undo(admin, case.pk, made.pk)
    case.refresh_from_db()
    assert (case.status, case.closed_at) == (Status.OPEN, None)
    actions = AuditEntry.objects.filter(action__startswith="case.").order_by("pk")
    assert [entry.action for entry in actions] == ["case.confirm", "case.undo"]


def test_one_highlight_is_rejected_while_the_case_is_confirmed_through_the_api(case, space):
    api, path = Api(space, "moderator"), f"/api/v1/cases/{case.pk}"
    seen = api.get(path).json()
    highlight = seen["flags"][0]["highlights"][0]["id"]
    body = {"verdict": "confirm", "revision": seen["revision"]}
    assert api.post(f"{path}/decisions", body | {"rejected_highlights": ["x"]}).status_code == 409
    api.post(f"{path}/decisions", body | {"rejected_highlights": [highlight]})
    after = api.get(path).json()
    assert (after["status"], after["decisions"][0]["rejected_highlights"]) == (
        "confirmed",
        [highlight],
    )


def test_the_api_lists_cases_by_severity_then_age(case, space, api):
    say(space, line("b", INSULT, 4000), line("c", THREAT, 8000), line(None, INSULT, 12_000))
    listed, path = [], "/api/v1/cases?limit=3"
    while path:
        page = api.get(path).json()
        listed, path = listed + page["results"], page["next"]
    assert len(listed) == 4
    assert listed[0]["categories"] == ["threat"]
    assert listed == sorted(listed, key=lambda each: (-each["priority"], each["id"]))


def test_a_reveal_needs_the_right_and_a_reason_and_is_audited(case, space, moderator):
    name = case.speaker.pseudonym
    trusted = member(space, "moderator", "Trusted", may_reveal=True)
    with pytest.raises(PermissionDenied):
        reveal_in_case(moderator, case.pk, name, "curious")
    with pytest.raises(Refused):
        reveal_in_case(trusted, case.pk, name, " ")
    assert "555 0147" not in signed_in(trusted).get(url(space, "case", case.pk)).text
    revealed = reveal_in_case(trusted, case.pk, name, "to warn them")
    assert (revealed.platform_id, revealed.names) == ("u-7", ["Grumbold"])
    assert revealed.replaced == [["[phone]", "202 555 0147"]]
    entry = AuditEntry.objects.get(action="reveal")
    assert (entry.summary, entry.reason) == (f"Revealed {name} in case {case.pk}", "to warn them")


def test_a_miss_joins_the_speakers_open_case_and_survives_rescoring(case, space, moderator):
    say(space, line("u-7", "nice boat, shame if it sank", 20))
    missed = Message.objects.latest("time")
    assert record_miss(moderator, missed.pk, Category.THREAT, 11, 27) == case
    with pytest.raises(Refused, match="already in case"):
        record_miss(moderator, missed.pk, Category.THREAT, 0, 4)
    say(space, line("u-7", INSULT, 40))
    flag = case.flags.get(origin="moderator")
    assert [(each.start, each.end) for each in flag.highlights] == [(11, 27)]


def test_a_sample_is_in_the_queue_but_is_not_counted_as_a_case(space, moderator, api):
    say(space, line("ann", "lovely weather"))
    sample = open_sample(space, Message.objects.get(), Score(), weight=200)
    assert worklists.next_case(moderator, worklists.Filters()) == sample
    assert api.get("/api/v1/status").json()["open_cases"] == 0
    assert api.get("/api/v1/cases").json()["results"] == []


def test_slurs_are_masked_at_the_moderators_choice(space, moderator):
    say(space, line("bully", "you are a faggot"))
    client = signed_in(moderator)
    for choice, masked in [({"mask_slurs": "on"}, True), ({}, False)]:
        client.post(url(space, "preferences"), {"name": "M", **choice})
        for name in ("queue", "search"):
            assert ('class="masked"' in client.get(url(space, name), follow=True).text) == masked


def test_a_long_run_brings_a_reminder_to_rest(space, moderator):
    say(space, *(line(f"bully{n}", INSULT, n * 4000) for n in range(13)))
    client, start, reminded = signed_in(moderator), timezone.now(), []
    for step, case in enumerate(Case.objects.order_by("pk")):
        with time_machine.travel(start + timedelta(minutes=4 * step)):
            form = {"verdict": "reject", "revision": case.revision}
            page = client.post(url(space, "decide", case.pk), form, follow=True)
            reminded.append("Take a short break" in page.text)
    assert reminded == [False] * 12 + [True]
