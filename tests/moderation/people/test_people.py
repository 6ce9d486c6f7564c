import pytest
from django.utils import timezone

from moderation.accounts.actors import Actor
from moderation.cases import links
from moderation.cases.models import Case, Event, Sanction, Status
from moderation.cases.review import merge_split
from moderation.cases.review.manual_cases import record_miss
from moderation.people import actions, tasks
from moderation.people.models import Note
from moderation.privacy import expiry
from moderation.transcripts.models import Message
from tests.support.community import INSULT, line, member, say, signed_in, url
from tests.support.complaints import complain, configure, judge, path_of
from tests.support.privacy import erase, hold, later
from tests.support.rest import Rest


def priority(speaker):
    return Case.objects.get(speaker=speaker).priority


def test_the_page_leads_with_the_record_and_who_asked_them_to_stop(space, moderator, who, rest):
    say(space, line("bully", INSULT, 0, to="victim"))
    say(space, line("victim", "", 5, kind="blocked", to="bully"))
    judge(moderator, Case.objects.get())
    bully, victim = who("bully"), who("victim")
    actions.add_note(moderator, bully.pk, "Spoke to them in May.")
    page = signed_in(moderator).get(url(space, "speaker", bully.pk)).text
    parts = ["1 strike", ">Insult<", victim.pseudonym, "Blocked them", "in May", "risk factors"]
    places = [page.index(each) for each in parts]
    assert places == sorted(places)
    reply = rest.get(f"speakers/{bully.pseudonym}")
    assert (reply["strikes"], reply["cases"]) == (1, {"confirmed": 1})
    assert [(x["speaker"], x["lines"], x["how"]) for x in reply["contacts"]] == [
        (victim.pseudonym, 1, "blocked")
    ]


def test_a_concern_is_not_among_their_cases(space, moderator, who, rest):
    say(space, line("sad", "I want to kill myself tonight"))
    assert Case.objects.get().concern
    page = signed_in(moderator).get(url(space, "speaker", who("sad").pk)).text
    assert "may need help" in page
    assert "No cases." in page
    reply = rest.get(f"speakers/{who('sad').pseudonym}")
    assert (reply["cases"], reply["days"][0]["flagged"]) == ({}, 0)


def test_a_restricted_case_and_its_sanction_are_not_on_the_page(space, who, rest):
    say(space, line("suspect", "hello", to="child"))
    officer = Actor.system(space)
    judge(officer, record_miss(officer, Message.objects.get().pk, "child_safety", 0, 4))
    reply = rest.get(f"speakers/{who('suspect').pseudonym}")
    assert Sanction.objects.exists()
    assert [reply[name] for name in ("cases", "sanctions", "contacts", "days")] == [{}, [], [], []]


def test_a_sanction_opens_a_case_with_a_statement_and_an_undo(space, moderator, who, client):
    configure(space, undo_seconds=0, review_percent=100)
    member(space, "moderator", "Colleague")
    say(space, line("pest", "hello"))
    staff, address = signed_in(moderator), url(space, "speaker", who("pest").pk)
    refused = staff.post(address, {"measure": "ban", "note": "kept"})
    assert (list(refused.context["form"].errors), Case.objects.count()) == (["reason"], 0)
    asked = {"measure": "mute 24h", "category": "scam", "reason": "You sold fake keys."}
    assert "In force" in staff.post(address, asked, follow=True).text

    given = Sanction.objects.get()
    case = given.case
    assert (case.status, Event.objects.get().data["speaker"]) == (Status.CONFIRMED, "pest")
    statement = client.get(path_of(links.statement_url(space, given)))
    assert "You sold fake keys." in statement.text
    assert "Harassing" not in statement.context["ground"]
    assert "Opened from the speaker" in staff.get(url(space, "case", case.pk)).text

    Rest(space).post(f"cases/{case.pk}/undo", {"decision": given.decision_id})
    merge_split.attach(moderator, case.pk, Message.objects.get().pk)
    case.refresh_from_db()
    assert case.status == Status.OPEN
    assert Sanction.objects.get().reversed_at
    assert staff.get(url(space, "case", case.pk)).status_code == 200


def test_a_sanction_that_cannot_be_given_opens_nothing(space, who, rest):
    say(space, line("pest", "hello @ghostly_one"))
    path = f"speakers/{who('pest').pseudonym}/sanctions"
    assert rest.invalid("POST", path, {"sanction": "ban", "reason": " "}) == ["reason"]
    for wrong in ({"sanction": "none"}, {"category": "at_risk"}, {"category": "child_safety"}):
        rest.refusal("POST", path, {"reason": "Because."} | wrong)
    silent = Message.objects.get().text.partition("@")[2]
    assert "no id" in rest.refusal("POST", f"speakers/{silent}/sanctions", {"reason": "Because."})
    Rest(space, "moderator", automatic=True).refusal("POST", path, {"reason": "Because."})
    assert not Case.objects.exists()
    assert rest.post(path, {"reason": "Because."})["kind"] == "warn"


def test_notes_are_deleted_by_their_author_and_expire_unless_held(space, admin, who, rest):
    say(space, line("pest", "hello"), line("other", "hello"))
    path = f"speakers/{who('pest').pseudonym}/notes"
    theirs = actions.add_note(admin, who("pest").pk, "first")
    actions.add_note(admin, who("other").pk, "held")
    hold(admin, "other")
    mine = rest.post(path, {"text": "second"})
    assert [each["text"] for each in rest.all(path)] == ["second", "first"]
    rest.refusal("DELETE", f"{path}/{theirs.pk}")
    rest.delete(f"{path}/{mine['id']}")
    with later(space.evidence_days - 1):
        expiry.expire(space)
        assert [each["text"] for each in rest.all(path)] == ["first"], "it outlasts their messages"
    with later(space.evidence_days + 1):
        expiry.expire(space)
    assert [each.text for each in Note.objects.all()] == ["held"]


def test_a_watch_raises_their_cases_until_it_lapses(space, who, rest):
    say(space, line("one", INSULT), line("two", INSULT, room="dock"), line("three", "hi"))
    usual = priority(who("one"))
    for each in ("one", "three"):
        rest.post(f"speakers/{who(each).pseudonym}/watch", {"days": 7})
    say(space, line("three", INSULT, room="pier"))
    assert [priority(who(x)) - usual for x in ("one", "two", "three")] == [10, 0, 10]
    rest.delete(f"speakers/{who('three').pseudonym}/watch")
    assert priority(who("three")) == usual
    assert [x["pseudonym"] for x in rest.all("speakers?show=watched")] == [who("one").pseudonym]
    with later(8):
        assert rest.all("speakers?show=watched") == []
        tasks.expire()
    assert (priority(who("one")), who("one").watched_until) == (usual, None)


@pytest.mark.parametrize("ends", ["by hand", "by itself"])
def test_protection_raises_what_is_aimed_at_them_or_reported_by_them(space, who, rest, ends):
    say(space, line("victim", "hi"), line("early", INSULT, 1, to="victim"))
    say(space, line("other", INSULT, 1, "dock", to="someone"), line("sly", "nice hat", 1, "pier"))
    complain(space, "victim", "sly", category="insult")
    usual, reported = priority(who("other")), priority(who("sly"))
    path = f"speakers/{who('victim').pseudonym}/protection"
    rest.post(path, {})
    say(space, line("late", INSULT, 1, "quay", to="victim"))
    assert [priority(who(x)) - usual for x in ("early", "late", "other")] == [15, 15, 0]
    assert priority(who("sly")) == reported + 15
    with later(31 * (ends == "by itself")):
        rest.delete(path) if ends == "by hand" else tasks.expire()
    assert {priority(who(x)) for x in ("early", "late")} == {usual}
    assert priority(who("sly")) == reported


def test_linked_accounts_share_strikes_until_they_are_unlinked(clock, space, moderator, who, rest):
    def offend(speaker):
        clock.shift(7200)
        say(space, line(speaker, INSULT, time=timezone.now()))
        return judge(moderator, Case.objects.latest("pk")).sanction.kind

    say(space, *(line(each, "hello") for each in "abcd"))
    a, b, c, d = (who(each).pseudonym for each in "abcd")
    assert offend("a") == "warn"
    rest.post(f"speakers/{a}/links", {"pseudonym": b})
    rest.post(f"speakers/{c}/links", {"pseudonym": d})
    assert Sanction.objects.count() == 1
    assert offend("b") == "mute"
    assert rest.post(f"speakers/{c}/links", {"pseudonym": b})["linked"] == sorted([a, b, d])
    assert rest.get(f"speakers/{d}")["strikes"] == 2
    rest.delete(f"speakers/{d}/links")
    assert [offend("d"), offend("c")] == ["warn", "suspend"]
    rest.refusal("DELETE", f"speakers/{d}/links")
    rest.refusal("POST", f"speakers/{d}/links", {"pseudonym": d})


def test_erasure_takes_their_notes_and_links_and_their_name_from_others(space, admin, who):
    say(space, line("gone", "hello", speaker_name="Zorblax"), line("stays", "hello"))
    gone, stays = who("gone"), who("stays")
    actions.link(admin, gone.pk, stays.pk)
    actions.protect(admin, gone.pk, 30)
    actions.add_note(admin, gone.pk, "A note.")
    actions.add_note(admin, stays.pk, f"Follows Zorblax, or {gone.pseudonym}.")
    exported = Rest(space).post("exports", {"speaker": "gone"})
    assert (exported["linked_accounts"], bool(exported["protected_until"])) == (1, True)
    assert erase(space, who("gone")).erased["notes"] == 1
    assert Note.objects.get().text.split() == ["Follows", "_______,", "or", "[erased]", "."]
    assert who("stays").person is None
