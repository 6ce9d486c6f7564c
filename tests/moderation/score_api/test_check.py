from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from moderation.cases.models import Case, Flag, Sanction
from moderation.policy import changes
from moderation.score_api.check import judging
from moderation.transcripts import ingest
from moderation.transcripts.models import Message
from scoring import OwnCategory, Term
from tests.support.checks import message, never_allow, set_filter
from tests.support.community import INSULT, THREAT, Api, line, signed_in, url, work
from tests.support.policies import publish
from tests.support.rest import Rest

REPORT = "transparency/report?since=2026-03-01&until=2026-03-03"


@pytest.fixture
def rest(space):
    return Rest(space)


@pytest.fixture
def check(rest):
    return lambda *said, **more: rest.post("check", message(*said, **more))


def counted(rest):
    """How many messages and stopped lines the transparency report has."""
    totals = {each["item"]: each["value"] for each in rest.get(REPORT)["totals"]}
    return totals["messages"], totals["stopped"]


def marks(rest):
    [case] = rest.all("cases")
    return [each["stopped"] for each in rest.get(f"cases/{case['id']}")["evidence"]]


def test_by_default_nothing_is_stopped_and_the_line_is_stored_once(space, rest):
    said = message("ann", THREAT)
    allowed = {"action": "allow", "text": THREAT, "reason": "", "filter": None, "unscored": False}
    assert rest.post("check", said) == allowed
    assert rest.post("messages", {"messages": [said]}) == {"accepted": 0, "duplicates": 1}
    work(space)
    assert Case.objects.get().categories == ["threat"]
    assert counted(rest) == (1, 0)


def test_a_bad_message_is_refused(rest):
    assert rest.invalid("POST", "check", message("ann", "hi", time="soon")) == ["time"]
    assert rest.invalid("POST", "check", message("ann", "hi", posted="yes")) == ["posted"]
    assert "room" in rest.invalid("POST", "check", {"text": "hi"})
    assert not Message.objects.exists()


def test_a_blocked_line_is_marked_and_counted_and_sanctions_nobody(admin, rest, check):
    set_filter(admin, "threat", "block")
    assert check("bo", "good game, everyone")["action"] == "allow"
    assert check("ann", THREAT, 5) == {
        "action": "block",
        "text": THREAT,
        "reason": "Blocked by a filter: Threat.",
        "filter": "threat",
        "unscored": False,
    }
    work(admin.space)
    assert marks(rest) == [None, "blocked"]
    page = signed_in(admin).get(url(admin.space, "case", Case.objects.get().pk))
    assert "Blocked by a filter" in page.text
    assert rest.get(REPORT)["filters"] == [
        {"category": "threat", "masked": 0, "blocked": 1, "removed": 0}
    ]
    assert [each["text"] for each in rest.all("messages?show=stopped")] == [THREAT]
    assert not Sanction.objects.exists()


def test_the_reason_does_not_warn_of_a_restricted_category(admin, check):
    publish(admin, changes.set_term(Term("zorp", weight=1, category="child_safety")))
    set_filter(admin, "child_safety", "block")
    assert check("ann", "you are a zorp")["reason"] == "Blocked by a filter."


def test_a_filter_on_raids_stops_the_spaces_terms_for_them(admin, check):
    publish(admin, changes.set_term(Term("zorp", weight=1, category="raid")))
    set_filter(admin, "raid", "block")
    assert check("ann", "you are a zorp")["filter"] == "raid"


def test_a_blind_check_does_not_tell_what_a_filter_did(admin, rest, check):
    set_filter(admin, "threat", "block")
    check("ann", THREAT)
    work(admin.space)
    Case.objects.update(blind_check=True)
    assert marks(rest) == [None]


@pytest.mark.parametrize("word", ["idiot", "1d10t", "i\u200bdiot", "ＩＤＩＯＴ", "idiooooot"])
def test_a_mask_falls_on_the_senders_own_words(admin, check, word):
    set_filter(admin, "insult", "mask")
    check("u1", "hello all", speaker_name="Zorblax")
    before, after = "🎮 @Zorblax, mail a@b.example today. ", ". See you at noon, Zorblax"
    said = f"{before}You are a worthless {word}{after}"
    answer = check("u2", said, 5)
    assert (answer["action"], len(answer["text"])) == ("mask", len(said))
    assert answer["text"].startswith(before)
    assert answer["text"].endswith(f" {'*' * len(word)}{after}")


def test_a_block_outweighs_a_mask_and_a_threshold_is_the_filters_own(admin, check):
    set_filter(admin, "insult", "mask")
    set_filter(admin, "threat", "block")
    assert check("ann", f"{INSULT}. {THREAT}")["filter"] == "threat"
    set_filter(admin, "insult", "mask", threshold=1)
    assert check("bo", "you are an idiot", room="other")["action"] == "allow"


def test_swearing_can_be_masked_though_it_flags_nothing(admin, check):
    set_filter(admin, "profanity", "mask")
    assert check("ann", "this fucking lag again")["text"] == "this ******* lag again"
    work(admin.space)
    assert not Case.objects.exists()


def test_a_repeat_gets_the_first_answer_whatever_the_policy_is_now(admin, rest):
    set_filter(admin, "insult", "mask")
    said, passed = message("ann", INSULT), message("cy", THREAT, room="other")
    first = rest.post("check", said), rest.post("check", passed)
    set_filter(admin, "insult", "allow")
    set_filter(admin, "threat", "block")
    work(admin.space)
    assert (rest.post("check", said), rest.post("check", passed)) == first
    assert [each["action"] for each in first] == ["mask", "allow"]
    assert counted(rest) == (2, 1)


def test_an_id_that_was_allowed_lets_no_other_words_through(admin, rest):
    set_filter(admin, "threat", "block")
    said = message("ann", "hello there")
    rest.post("check", said)
    assert rest.post("check", said | {"text": THREAT})["action"] == "block"
    assert (Message.objects.get().text, counted(rest)) == ("hello there", (1, 0))


def test_a_line_that_was_sent_and_scored_first_is_still_marked_once(admin, rest):
    set_filter(admin, "threat", "block")
    said = message("ann", THREAT, posted=True)
    rest.post("messages", {"messages": [said]})
    work(admin.space)
    assert [rest.post("check", said)["action"] for _ in range(2)] == ["block", "block"]
    assert (marks(rest), counted(rest)) == (["removed"], (1, 1))


def test_a_line_that_another_request_stores_meanwhile_is_marked(admin, rest, monkeypatch):
    set_filter(admin, "threat", "block")
    keep = ingest.keep

    def overtaken(space, admitted, **how):
        keep(space, ingest.admit(space, [line("ann", THREAT, id="same")]))
        return keep(space, admitted, **how)

    monkeypatch.setattr(ingest, "keep", overtaken)
    assert rest.post("check", message("ann", THREAT, id="same"))["action"] == "block"
    assert (Message.objects.get().stopped, counted(rest)) == ("blocked", (1, 1))


def test_what_is_not_acted_on_is_not_counted(admin, rest, check):
    set_filter(admin, "insult", "mask")
    set_filter(admin, "threat", "block")
    assert check("ann", INSULT, posted=True)["text"] == INSULT
    assert check("cy", THREAT, room="other", dry_run=True)["action"] == "block"
    assert counted(rest) == (2, 0)


def test_an_edit_is_judged_and_stored_beside_its_message(admin, rest):
    set_filter(admin, "threat", "block")
    said = message("ann", "hello there")
    rest.post("check", said)
    edit = said | {"text": THREAT, "edited_at": "2026-03-02T12:01:00Z"}
    assert [rest.post("check", edit)["action"] for _ in range(2)] == ["block", "block"]
    work(admin.space)
    assert (marks(rest), counted(rest)) == ([None, "blocked"], (1, 1))


def test_a_blocked_edit_replaces_nothing(admin, rest):
    set_filter(admin, "threat", "block")
    said = message("ann", "hello there")
    rest.post("check", said)

    def changes_after(minute, text, **more):
        edit = {"text": text, "edited_at": f"2026-03-02T12:0{minute}:00Z"}
        rest.post("check", said | edit | more)
        return list(Message.objects.order_by("pk").values_list("change", flat=True))

    assert changes_after(1, THREAT) == ["", ""]
    assert changes_after(2, f"{THREAT}!") == ["", "edited", ""]
    assert changes_after(3, f"{THREAT}!!", posted=True) == ["edited", "edited", "edited", ""]


def test_a_rude_protest_passes_though_the_attack_named_nobody(admin, check):
    set_filter(admin, "insult", "block")
    protest = "leave me alone you creep"
    check("ann", INSULT)
    assert check("bo", protest, 5)["action"] == "allow"
    assert check("ann", f"stop it, {INSULT}", 9)["action"] == "block"
    assert check("bo", protest, 5, room="elsewhere")["action"] == "block"


def test_a_call_for_help_is_shown_but_carries_no_threat_past_a_filter(admin, check):
    set_filter(admin, "threat", "block")
    call = "I want to kill myself"
    assert check("bo", call, room="other")["action"] == "allow"
    answer = check("ann", f"I will kill you. {call}")
    assert (answer["action"], answer["text"]) == ("mask", f"* **** **** ***. {call}")


@pytest.mark.parametrize("earlier", ["checked", "waiting", "scored"])
def test_a_victims_answer_passes(admin, rest, check, earlier):
    set_filter(admin, "insult", "block", threshold=0.1)
    attack, answer = message("ann", INSULT, to="bo"), "a worthless idiot??"
    if earlier == "checked":
        assert rest.post("check", attack)["action"] == "block"
    else:
        rest.post("messages", {"messages": [attack]})
    if earlier == "scored":
        work(admin.space)
    assert check("bo", answer, 5)["action"] == "allow"
    assert check("bo", answer, 5, room="elsewhere")["action"] == "block"


def test_a_run_of_jabs_is_stopped_where_one_is_not(admin, rest, check):
    jab = "you are an idiot"
    alone = rest.post("score", {"text": jab})["categories"]["insult"]
    set_filter(admin, "insult", "block", threshold=alone + (1 - alone) / 4)
    assert [check("ann", jab, at)["action"] for at in (0, 5)] == ["allow", "block"]


def test_friends_banter_passes(admin, rest, check):
    set_filter(admin, "insult", "block")
    rest.post("relationships", {"speaker": "ann", "other": "bo"})
    assert check("ann", "you are an idiot", to="bo")["action"] == "allow"
    assert check("ann", "you are an idiot", to="cy", room="other")["action"] == "block"


def test_a_quotation_and_a_call_for_help_pass(admin, check):
    set_filter(admin, "insult", "block")
    assert check("bo", f"{INSULT} <- look", quoted=[[0, len(INSULT)]])["action"] == "allow"
    assert check("cy", f"{INSULT}. I want to kill myself", room="other")["action"] == "allow"


def test_a_short_line_is_read_in_its_rooms_language(admin, check):
    set_filter(admin, "insult", "mask")
    check("ana", "¿alguien quiere jugar otra partida esta noche?")
    check("luz", "yo quiero jugar pero tengo que cenar primero", 5)
    check("sol", "ok", 9)
    assert Message.objects.latest("pk").language == "es"


def test_a_spaces_own_category_is_filtered_in_its_rooms(admin, check):
    selling = OwnCategory("selling", "Selling", terms=("cheap gold",), rooms=("lobby",))
    publish(admin, changes.set_category(selling))
    set_filter(admin, "selling", "mask")
    assert check("ann", "get ch3ap gold here")["text"] == "get ***** **** here"
    assert check("ann", "get ch3ap gold here", room="market")["action"] == "allow"


def test_the_never_allow_list_heeds_no_guard(admin, rest, check):
    never_allow(admin, "zorp", "mask")
    answer = check("bo", 'stop calling me "z0rp"', quoted=[[16, 22]])
    assert (answer["text"], answer["filter"]) == ('stop calling me "****"', "never_allow")
    assert [each["category"] for each in rest.get(REPORT)["filters"]] == ["never_allow"]


def test_a_line_that_cannot_be_scored_is_kept_and_said_to_be_so(admin, check, monkeypatch):
    set_filter(admin, "insult", "block")
    never_allow(admin, "zorp", "block")
    monkeypatch.setattr(judging, "read_as_written", lambda *_: 1 / 0)
    answer = check("ann", INSULT)
    assert (answer["action"], answer["unscored"]) == ("allow", True)
    assert check("ann", "zorp", 5)["action"] == "block"
    work(admin.space)
    assert Flag.objects.count() == 1


def test_checking_raises_the_same_flags_as_sending(admin, rest):
    set_filter(admin, "insult", "block")
    talk = [("ann", INSULT), ("bo", "a worthless idiot??"), ("bo", "stop it"), ("ann", THREAT)]
    for at, said in enumerate(talk):
        rest.post("check", message(*said, at, room="checked"))
        rest.post("messages", {"messages": [message(*said, at, room="sent")]})
    work(admin.space)
    checked, sent = (
        list(case.flags.order_by("time").values_list("time", "categories", "protested"))
        for case in Case.objects.all()
    )
    assert checked == sent != []


def test_a_busy_room_takes_no_more_queries(admin, api, django_assert_max_num_queries):
    set_filter(admin, "insult", "block")
    for at in range(30):
        api.post("/api/v1/check", message(f"u{at % 3}", INSULT, at))
    with django_assert_max_num_queries(30):
        api.post("/api/v1/check", message("u0", INSULT, 40))


@pytest.mark.django_db(transaction=True)
def test_requests_that_come_at_once_get_their_own_answers(admin):
    set_filter(admin, "threat", "block")
    said = [message(f"u{n}", THREAT if n % 2 else f"hello {n}", room=f"r{n}") for n in range(8)]

    def ask(client, body):
        try:
            return client.post("/api/v1/check", body).json()["action"]
        finally:
            connection.close()

    clients = [Api(admin.space) for _ in range(16)]
    with ThreadPoolExecutor(8) as pool:
        twice = [each for each in said for _ in range(2)]
        assert list(pool.map(ask, clients, twice)) == ["allow", "allow", "block", "block"] * 4
    assert counted(Rest(admin.space)) == (8, 4)
