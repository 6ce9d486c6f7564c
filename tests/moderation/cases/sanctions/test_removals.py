import pytest

from moderation.accounts.actors import Actor
from moderation.cases import links
from moderation.cases.evidence import platform_edits
from moderation.cases.models import Appeal, Case, Removal, Sanction, Verdict
from moderation.cases.review.decisions import decide, undo
from moderation.cases.sanctions import appeals, records
from moderation.cases.sanctions.ladder import NOTHING, Measure
from moderation.common.errors import Refused
from moderation.incidents.models import Incident
from moderation.transcripts.message_edits import Edit
from tests.support.community import INSULT, THREAT, line, member, say, signed_in, url, work
from tests.support.complaints import complain, configure, judge, path_of
from tests.support.events import data_of, insult, punish, sent
from tests.support.privacy import later
from tests.support.rest import Rest
from tests.support.samples import raids

pytestmark = pytest.mark.usefixtures("at_once")
REMOVED = "messages.removed"


def removed():
    return [[message["id"] for message in each["messages"]] for each in data_of(REMOVED)]


def test_a_sanction_names_the_charged_lines_alone_and_removes_nothing(space, moderator):
    room = {"room": "c-17", "room_name": "general", "platform": "discord"}
    say(
        space,
        line("bully", "good morning all", 0, id="m1", **room),
        line("bully", INSULT, 5, id="m2", **room),
        line("victim", "please stop", 9, id="m3", **room),
    )
    case = Case.objects.get()
    say(space, line("bully", THREAT, 12, id="m4", **room))
    decide(moderator, case.pk, Verdict.CONFIRM, revision=case.revision)
    (applied,) = data_of("sanction.applied")
    assert applied["messages"] == [{"id": "m2", "room": "c-17"}, {"id": "m4", "room": "c-17"}]
    assert (applied["platform"], removed()) == ("discord", [])


def test_a_line_whose_highlights_are_wrong_stays(space, moderator):
    say(space, line("bully", INSULT, id="m1"), line("bully", THREAT, 5, id="m2"))
    case = Case.objects.get()
    flag = case.flags.earliest("time")
    wrong = [flag.highlight_id(each) for each in flag.highlights]
    judge(moderator, case, rejected_highlights=wrong, remove_messages=True)
    assert removed() == [["m2"]]


def test_an_edit_is_named_once_by_its_messages_id(space, moderator):
    say(space, line("bully", "good morning all", id="m1"))
    edits = [Edit(line("bully", text, id="m1")) for text in (INSULT, THREAT)]
    platform_edits.edit_messages(Actor.system(space), edits)
    work(space)
    judge(moderator, Case.objects.get(), remove_messages=True)
    assert removed() == [["m1"]]


def test_a_complaint_adds_the_speakers_lines_that_it_names_and_no_guess(space, moderator):
    say(
        space,
        line("bully", INSULT, id="m1"),
        line("victim", "please stop", 2, id="m2"),
        line("bully", "nice hat", 4, id="m3"),
        line("bully", "see you at the bridge", 6, id="m4", to="witness"),
    )
    complain(space, message_ids=["m1", "m2", "m3"])
    complain(space, "witness", at=6)
    judge(moderator, Case.objects.get(status="open"), remove_messages=True)
    assert removed() == [["m1", "m3"]]


@pytest.mark.parametrize(("ids", "told"), [([None], "No message"), ([None, "m2"], "Not every")])
def test_a_moderator_is_told_of_lines_that_have_no_id(space, moderator, ids, told):
    for at, id_ in enumerate(ids):
        say(space, line("bully", INSULT, at, id=id_ or "ours", id_assumed=not id_))
    case, client = Case.objects.get(), signed_in(moderator)
    form = {"verdict": "confirm", "revision": case.revision, "remove_messages": "on"}
    assert told in client.post(url(space, "decide", case.pk), form, follow=True).text
    assert "id for" in client.get(url(space, "case", case.pk)).text
    assert removed() == [[id_] for id_ in ids if id_]


def test_the_setting_is_the_default_on_the_page_and_in_the_api(space, moderator):
    api, client = Rest(space, "moderator"), signed_in(moderator)
    Rest(space).patch("settings/casework", {"remove_messages": True})
    for day, asked in enumerate([{}, {"remove_messages": False}]):
        case = insult(space, day=day, id=f"m{day}")
        asked |= {"verdict": "confirm", "revision": case.revision}
        assert api.post(f"cases/{case.pk}/decisions", asked)["remove_messages"] == (day == 0)
    case = insult(space, day=2)
    assert client.get(url(space, "case", case.pk)).context["removes"]
    unticked = {"verdict": "confirm", "revision": case.revision + 1}
    assert not client.post(url(space, "decide", case.pk), unticked).context["removes"]
    client.post(url(space, "decide", case.pk), unticked | {"revision": case.revision})
    assert removed() == [["m0"]]
    assert Sanction.objects.count() == 3


def test_nothing_is_removed_for_a_concern_or_a_reject(space, moderator):
    configure(space, remove_messages=True)
    judge(moderator, insult(space), "reject", remove_messages=True)
    say(space, line("sad", "I want to kill myself", 900))
    concern = Case.objects.get(concern=True)
    with pytest.raises(Refused, match="No message is removed"):
        judge(moderator, concern, remove_messages=True)
    seen = [{"id": concern.pk, "revision": concern.revision}]
    asked = {"verdict": "confirm", "cases": seen, "remove_messages": True}
    assert Rest(space, "moderator").post("cases/decide", asked)["decided"] == [concern.pk]
    assert [event["type"] for event in sent()] == ["support.offered"]


def test_an_undo_in_time_removes_nothing(space, moderator):
    configure(space, undo_seconds=60)
    made = punish(moderator, "none", remove_messages=True)
    assert sent() == []
    undo(moderator, made.case_id, made.pk)
    with later(minutes=2):
        assert sent() == []


def test_after_a_late_undo_the_feed_names_only_what_a_new_decision_removes(space, moderator):
    made = judge(moderator, case := insult(space, id="m1"), sanction=NOTHING, remove_messages=True)
    assert removed() == [["m1"]]
    undo(moderator, case.pk, made.pk)
    assert (removed(), data_of(REMOVED)[0]["statement_url"]) == ([[]], None)
    judge(moderator, case, remove_messages=True)
    assert removed() == [[], ["m1"]]


@pytest.mark.parametrize("by_page", [True, False])
def test_granting_a_reporters_appeal_can_remove_the_messages(space, moderator, admin, by_page):
    insult(space, id="m1")
    judge(moderator, (complaint := complain(space)).case, "reject")
    heard = appeals.appeal(complaint, "It is still there")
    asked = {
        "outcome": "granted",
        "answer": "So it is",
        "sanction": "none",
        "remove_messages": True,
    }
    if by_page:
        signed_in(admin).post(url(space, "hear", heard.pk), asked)
    else:
        Rest(space).post(f"appeals/{heard.pk}/decide", asked, expect=200)
    assert (removed(), Sanction.objects.count()) == ([["m1"]], 0)


def test_an_automatic_confirm_removes_if_the_space_does_and_says_so(space):
    configure(space, remove_messages=True)
    case = insult(space, id="m1")
    decide(Actor.system(space), case.pk, Verdict.CONFIRM, revision=case.revision, automatic=True)
    assert (removed(), data_of(REMOVED)[0]["automatic"]) == ([["m1"]], True)


def test_a_removal_that_rested_on_a_complaint_alone_is_exported_once_reversed(
    space, moderator, platform
):
    say(space, line("bully", "nice hat", id="m1"))
    case = complain(space, message_ids=["m1"]).case
    made = judge(moderator, case, sanction=NOTHING, remove_messages=True)
    undo(moderator, case.pk, made.pk)
    judge(moderator, case, "reject")
    (decision,) = platform.post("exports", {"speaker": "bully"})["decisions"]
    assert (decision["outcome"], decision["lines"]) == ("rejected", [])
    assert [(x["messages"], bool(x["reversed_at"])) for x in decision["removals"]] == [(1, True)]


def test_in_bulk_one_sanction_comes_with_the_removal_of_every_case(space):
    cases = [insult(space, day=day, id=f"m{day}") for day in range(2)]
    seen = [{"id": case.pk, "revision": case.revision} for case in cases]
    asked = {"verdict": "confirm", "cases": seen, "remove_messages": True}
    Rest(space, "moderator").post("cases/decide", asked)
    assert sorted(removed()) == [["m0"], ["m1"]]
    assert len(data_of("sanction.applied")) == 1


def test_a_raid_is_removed_in_one_decision_and_its_latecomers_likewise(space, moderator):
    raids.say(space, *raids.crowd(raids.ADVERT, 12))
    api, incident = Rest(space, "moderator"), Incident.objects.get()
    revision = api.get(f"incidents/{incident.pk}")["revision"]
    asked = {"verdict": "confirm", "revision": revision, "remove_messages": True}
    api.post(f"incidents/{incident.pk}/decisions", asked)
    assert len(removed()) == 12
    page = signed_in(moderator).get(url(space, "incident", incident.pk))
    assert page.context["form"]["remove_messages"].value()


@pytest.mark.parametrize("both", [True, False])
def test_after_a_blind_review_messages_go_only_if_all_asked(space, moderator, admin, both):
    judge(member(space, "moderator", "Unsure"), case := insult(space), "unsure")
    judge(moderator, case, remove_messages=True)
    judge(admin, case, remove_messages=both, sanction=Measure.parse("ban"))
    assert (case.status, len(removed())) == ("confirmed", both)


def test_a_sanctions_statement_covers_its_removal(moderator, client):
    punish(moderator, "mute 10m", remove_messages=True)
    assert data_of(REMOVED)[0]["statement_url"] is None
    page = client.get(path_of(data_of("sanction.applied")[0]["statement_url"])).text
    assert "for 10 minutes" in page
    assert "The removal of 1 of your messages" in page


def test_a_removal_alone_is_no_strike_and_has_a_statement_and_an_appeal(
    space, moderator, admin, client, platform
):
    case = insult(space)
    judge(moderator, case, sanction=NOTHING, remove_messages=True)
    assert not records.of_speaker(case.speaker_id).strikes
    statement = path_of(data_of(REMOVED)[0]["statement_url"])
    page = client.get(statement).text
    assert all(words in page for words in ("removal of 1", "not count as a strike", INSULT))
    assert "permanent ban" not in page

    client.post(statement, {"grounds": "It was a joke"})
    appeal = Appeal.objects.get()
    assert "against: removal of 1 message" in signed_in(admin).get(url(space, "appeals")).text
    assert Rest(space).get(f"appeals/{appeal.pk}")["removal"] == str(Removal.objects.get().uid)
    appeals.decide_appeal(admin, appeal.pk, granted=True, reason="So it was")
    assert Case.objects.get().status == "rejected"
    assert "cannot be put back" in client.get(statement).text
    assert data_of("appeal.decided")[0]["speaker"] == "bully"
    (exported,) = platform.post("exports", {"speaker": "bully"})["decisions"][0]["removals"]
    assert (exported["messages"], exported["appeal"]["outcome"]) == (1, "granted")


@pytest.mark.parametrize(("measure", "account"), [("none", None), ("warn", None), ("ban", True)])
def test_the_eu_is_told_of_a_removal_in_one_statement(space, moderator, measure, account):
    punish(moderator, measure, remove_messages=True)
    (statement,) = Rest(space).all("transparency/statements")
    assert statement["decision_visibility"] == ["DECISION_VISIBILITY_CONTENT_REMOVED"]
    assert ("decision_account" in statement) == bool(account)


def test_the_report_counts_removals_but_none_that_was_undone_in_time(space, moderator):
    for speaker, measure in (("ash", "none"), ("bay", "ban")):
        punish(moderator, measure, speaker, remove_messages=True)
    configure(space, undo_seconds=60)
    mistake = punish(moderator, "none", "cove", remove_messages=True)
    Rest(space).get("transparency/report")
    undo(moderator, mistake.case_id, mistake.pk)
    report = Rest(space).get("transparency/report")
    assert {"item": "removals", "value": 2} in report["totals"]
    assert report["removals"] == [{"category": "insult", "by_people": 2, "automatic": 0}]


def test_to_a_reporter_a_removal_is_action_taken(space, moderator, client):
    insult(space)
    complaint = complain(space)
    judge(moderator, complaint.case, sanction=NOTHING, remove_messages=True)
    assert "We have taken action" in client.get(links.tracking_path(space, complaint)).text
    assert appeals.deadline(complaint) is None


def test_no_strike_is_proposed_for_a_name_that_no_account_vouches_for(space, moderator):
    first, second = (insult(space, day=day, vouched=False) for day in range(2))
    assert "No account vouches" in signed_in(moderator).get(url(space, "case", first.pk)).text
    judge(moderator, first)
    assert not Sanction.objects.exists()
    judge(moderator, second, sanction=Measure.parse("mute 10m"))
    assert Sanction.objects.get().case == second


def test_a_complaint_says_where_someone_is_who_has_not_spoken(space, platform):
    insult(space, platform="twitch")
    asked = {"reporter": "lurker", "speaker": "bully", "text": "Look", "platform": "discord"}
    case = Case.objects.get(pk=platform.post("complaints", asked)["case"])
    assert data_of("complaint.received")[0]["platform"] == "discord"
    assert case.speaker.platform == "twitch"


@pytest.mark.parametrize("asked", [None, True])
def test_a_restricted_cases_lines_are_named_only_when_someone_removes_them(space, admin, asked):
    configure(space, remove_messages=True)
    case = insult(space, id="m1")
    Case.objects.update(restricted=True)
    judge(admin, case, remove_messages=asked)
    assert data_of("sanction.applied")[0]["messages"] == []
    assert removed() == ([["m1"]] if asked else [])
