"""What miniircd cannot send: tags, SASL, Twitch's ways, and nonsense. The test plays the server."""

import base64
import socket
import threading
from contextlib import contextmanager
from itertools import product
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.common.errors import Refused
from moderation.connectors.irc import listener
from moderation.connectors.irc.listener import Network, listen
from moderation.connectors.irc.messages import as_message
from moderation.connectors.twitch import recent
from moderation.transcripts.api.messages import MessageInput
from tests.support.installation import wait_for
from tests.support.servers.irc import Peer

ASH = ":Ash!a@host PRIVMSG #Lobby :"


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    for name in ("FIRST_PAUSE", "JOIN_GAP", "_TICK"):
        monkeypatch.setattr(listener, name, 0.01)


@contextmanager
def listening(**login):
    sent, notices = [], []
    run = SimpleNamespace(sent=sent, notices=notices, add=sent.append, failure="", ending=None)
    run.delete = lambda ids: sent.append({"deleted": ids})

    def work():
        try:
            listen(
                Network("127.0.0.1", port, "bot", ["#lobby"], None, **login), run, notices.append
            )
        except Refused as error:
            run.ending = str(error)

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        port, run.accept = server.getsockname()[1], lambda: Peer(server.accept()[0])
        run.thread = threading.Thread(target=work, daemon=True)
        run.thread.start()
        try:
            yield run
        finally:
            run.failure = "The test is over."
            run.thread.join(60)


def welcome(client):
    client.until("USER ")
    client.send(":irc.test 001 bot :Welcome")
    client.until("JOIN #lobby")
    client.send(":bot!b@host JOIN #lobby")


def heard(*lines, **options):
    with listening(**options) as run, run.accept() as client:
        welcome(client)
        client.send(*lines, "PING :done")
        client.until("PONG done")
    assert {line.split()[0] for line in client.heard} == {"NICK", "USER", "CAP", "JOIN", "PONG"}
    return run.sent


def test_twitch_gives_ids_names_times_and_replies():
    tags = "@display-name=Ash;emotes=;id=b34c;tmi-sent-ts=1772452800250;user-id=1337"
    said, resub = heard(
        f"{tags};reply-parent-user-id=42 :ash!ash@ash.tmi.twitch.tv PRIVMSG #lobby :@bay : no",
        "@id=c1;login=bay;user-id=42 :tmi.twitch.tv USERNOTICE #lobby :a year already",
        "@id=c2;login=bay;user-id=42;msg-id=raid :tmi.twitch.tv USERNOTICE #lobby",
        "@msg-id=slow_on :tmi.twitch.tv NOTICE #lobby :This room is in slow mode.",
    )
    assert said == {
        "id": "b34c",
        "room": "#lobby",
        "speaker": "1337",
        "speaker_name": "Ash",
        "time": "2026-03-02T12:00:00.250000+00:00",
        "text": "@bay : no",
        "platform": "twitch",
        "to": "42",
    }
    assert (resub["speaker"], resub["speaker_name"], resub["text"]) == (
        "42",
        "bay",
        "a year already",
    )


def test_twitchs_escapes_are_undone_and_an_empty_name_falls_back():
    source = ":ash!ash@ash.tmi.twitch.tv PRIVMSG #lobby"
    quoting = r"reply-parent-msg-body=a\sb\:user-id=9\s:c"
    named, nameless = heard(
        rf"@display-name=灰\sAsh;id=a;{quoting};user-id=7 {source} :" + "\x01ACTION waves\x01",
        f"@badges=;display-name=;id=b;user-id=7 {source} :hi",
    )
    assert (named["speaker"], named["speaker_name"], named["text"]) == ("7", "灰 Ash", "waves")
    assert nameless["speaker_name"] == "ash"


def test_one_nick_on_two_networks_is_two_people_in_two_rooms():
    def on(network, **options):
        announcement = f":irc.test 005 bot NETWORK={network} :are supported by this server"
        [said] = heard(announcement, f"{ASH}hello", **options)
        return said["speaker"], said["room"]

    assert on("Harbour") == ("ash@harbour.irc", "#lobby (harbour)")
    assert on("Cove.Chat") == ("ash@cove.chat.irc", "#lobby (cove.chat)")
    assert on("Harbour", name="") == ("ash", "#lobby")


def test_a_nick_never_passes_for_an_account_or_a_twitch_user():
    sent = heard(f"@account=Ash;msgid=m1 {ASH}one", f"{ASH}two", f"@+user-id=7;+id=m1 {ASH}three")
    assert [each["speaker"] for each in sent] == [
        f"{name}@127.0.0.1.irc" for name in ("account:ash", "ash", "ash")
    ]
    assert [each["id"] == "m1" for each in sent] == [True, False, False]


def test_a_line_played_back_keeps_its_id_and_a_line_said_twice_does_not():
    timed = f"@time=2026-03-02T12:00:00.000Z {ASH}again"
    ids = [each["id"] for each in heard(timed, timed, f"{ASH}again", f"{ASH}again")]
    assert ids[0] == ids[1]
    assert len(set(ids)) == 3


def test_words_are_found_however_they_are_dressed():
    sent = heard(
        f"{ASH}\x02bo\x0304,01ld\x0f",
        f"{ASH}\x01ACTION waves\x01",
        f"{ASH}hi \x01you idiot\x01",
        f"{ASH}you \x10rat",
        ":Ash!a@host NOTICE #lobby :noticed",
        ":Ash!a@host PRIVMSG @#lobby :to the ops",
        f"{ASH}café".encode("cp1252"),
        f"{ASH}été é".encode()[:-1],
    )
    texts = [
        "bold",
        "waves",
        "hi you idiot",
        "you rat",
        "noticed",
        "to the ops",
        "café",
        "été \ufffd",
    ]
    assert [each["text"] for each in sent] == texts


def test_private_talk_is_left_alone_and_never_answered():
    private = [f":Ash!a@host PRIVMSG bot :{text}" for text in ("psst", "\x01VERSION\x01")]
    assert heard(*private, ":Ash!a@host PRIVMSG #other :hi", ":Ash!a@host INVITE bot #x") == []


def test_a_bad_line_costs_only_itself():
    bad = [" ", "@", ":", "QUIT", "PRIVMSG", "PRIVMSG #lobby :x", "JOIN", "KICK #lobby", "474"]
    bad += ["NICK x", ":bot NICK", "001", "PING", "PING " + "x" * 600, ":s 005 bot PREFIX=x :are"]
    times = [f"@{tag} {ASH}late" for tag in ("time=soon", "tmi-sent-ts=" + "9" * 30)]
    sent = heard(*bad, b"\xff\x00", ASH, *times, ASH + "x" * 200_000, f"{ASH}still here")
    assert [each["text"] for each in sent] == ["late", "late", "x" * 20_000, "still here"]


def test_no_mix_of_commands_and_arguments_costs_the_next_line():
    starts = ["", "@ ", "@a=b  ", ":s ", ":s\t", ":x!u@h ", "@a :x!u@h  "]
    commands = [
        "PRIVMSG",
        "NOTICE",
        "USERNOTICE",
        "NICK",
        "PING",
        "QUIT",
        "MODE",
        "JOIN",
        "KICK",
        "CAP",
        "001",
        "005",
        "474",
    ]
    endings = ["", " ", "  ", " :", " x", "\tx", " :x y", " \x01", " x :", " x y z", " x\r :y"]
    lines = map("".join, product(starts, commands, endings))
    assert [each["text"] for each in heard(*lines, f"{ASH}still here")] == ["still here"]


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.text(), st.dictionaries(st.sampled_from(["time", "tmi-sent-ts", "account"]), st.text()))
def test_whatever_is_said_the_api_takes_it(said, tags):
    if message := as_message("net", "#lobby", "ash", said, tags):
        assert MessageInput(data=message).is_valid()


def test_it_comes_back_when_told_to_and_when_the_server_goes_silent(monkeypatch):
    with listening(password="oauth:abc") as run:
        with run.accept() as client:
            welcome(client)
            assert "PASS :oauth:abc" in client.heard
            client.send(":tmi.twitch.tv RECONNECT")
            client.until("QUIT")
        with run.accept() as client:
            welcome(client)
            monkeypatch.setattr(listener, "QUIET_SECONDS", 0.2)
            client.until("QUIT")
        run.accept().__exit__()
    assert any("gone silent" in each for each in run.notices)


def test_it_says_why_it_is_shut_out_and_tries_again(monkeypatch):
    monkeypatch.setattr(listener, "REJOIN_SECONDS", 0.1)
    with listening() as run, run.accept() as client:
        welcome(client)
        client.send(":op!o@host KICK #lobby bot :some words", "PING :kicked")
        client.until("PONG kicked")
        client.until("JOIN #lobby")
        client.send(":irc.test 474 bot #lobby :some words", "PING :done")
        client.until("PONG done")
    assert [each.partition(". ")[0] for each in run.notices[:3]] == [
        "Listening in channel 1 of 1.",
        "Not in channel 1 of 1: the connector was kicked",
        "Not in channel 1 of 1: the connector is banned",
    ]


def test_tags_are_agreed_before_a_bouncer_could_play_back():
    with listening() as run, run.accept() as client:
        client.until("CAP END")
    asked = client.heard[: client.heard.index("NICK bot")]
    assert {"CAP REQ :server-time", "CAP REQ :twitch.tv/tags"} <= set(asked)


def test_it_says_when_a_join_goes_unanswered(monkeypatch):
    monkeypatch.setattr(listener, "ANSWER_SECONDS", 0)
    with listening() as run, run.accept() as client:
        client.send(":tmi.twitch.tv 001 bot :Welcome")
        [notice] = wait_for(lambda: list(run.notices))
    assert notice.startswith("Not in channel 1 of 1: the server does not answer for it.")


def test_an_account_signs_in_by_sasl_and_a_refusal_ends_it():
    with listening(account="desk", password="s3 cret") as run, run.accept() as client:
        for awaited, answer in (
            ("CAP REQ :server-time", ":irc.test CAP * ACK :server-time"),
            ("CAP REQ :twitch.tv/tags", ":irc.test CAP * NAK :twitch.tv/tags"),
            ("CAP LS", ":irc.test CAP * LS :sasl"),
            ("CAP REQ sasl", ":irc.test CAP * ACK :sasl"),
            ("AUTHENTICATE PLAIN", "AUTHENTICATE +"),
            (base64.b64encode(b"\0desk\0s3 cret").decode(), ":irc.test 904 bot :Failed"),
        ):
            client.until(awaited)
            client.send(answer)
        run.thread.join(60)
    assert "refused the login" in run.ending
    assert not [line for line in client.heard if line.startswith(("PASS", "CAP END"))]


def test_twitchs_refusal_ends_it():
    with listening(password="oauth:old") as run, run.accept() as client:
        client.until("USER ")
        client.send(":tmi.twitch.tv NOTICE * :Login authentication failed")
        run.thread.join(60)
    assert "refused the login" in run.ending


def test_a_twitch_token_that_has_since_expired_ends_it():
    with listening(password="oauth:abc") as run:
        with run.accept() as client:
            welcome(client)
        with run.accept() as client:
            client.until("USER ")
            client.send(":tmi.twitch.tv NOTICE * :Login authentication failed")
            run.thread.join(60)
    assert "has expired" in run.ending


def test_a_password_that_is_refused_again_and_again_ends_it(monkeypatch):
    monkeypatch.setattr(listener, "MOST_REFUSALS", 2)
    with listening(password="old") as run:
        for admitted in (True, False, True, False, False):
            with run.accept() as client:
                client.until("USER ")
                client.send(f":irc.test {'001' if admitted else '464'} bot :So be it")
                client.until("JOIN" if admitted else "QUIT")
        run.thread.join(60)
    assert "refused the login" in run.ending


def on_twitch(id, speaker, tags=""):
    return f"@id={id};room-id=1;user-id={speaker}{tags} :a!a@a.tmi.twitch.tv PRIVMSG #lobby :hi"


def test_a_shared_chats_copies_are_left_to_their_own_channel():
    own = on_twitch("own", 7, ";source-room-id=1;source-id=own")
    copy = on_twitch("copy", 8, ";source-room-id=2;source-id=theirs")
    assert [each["id"] for each in heard(own, copy)] == ["own"]


def test_what_twitchs_moderators_remove_is_sent_as_deleted():
    timeout = "@ban-duration=60;room-id=1;target-user-id=7 :tmi.twitch.tv CLEARCHAT #lobby :ash"
    sent = heard(
        *(on_twitch(id, speaker) for id, speaker in (("a", 7), ("b", 8), ("c", 7))),
        "@login=cove;target-msg-id=earlier :tmi.twitch.tv CLEARMSG #lobby :some words",
        "@target-msg-id=elsewhere :tmi.twitch.tv CLEARMSG #other :some words",
        "@room-id=1 :tmi.twitch.tv CLEARCHAT #lobby :named_without_an_id",
        timeout,
        timeout,
        "@room-id=1 :tmi.twitch.tv CLEARCHAT #lobby",
    )
    assert [each["deleted"] for each in sent[3:]] == [["earlier"], ["a", "c"], ["b"]]


def test_clearing_the_chat_leaves_old_lines_alone(monkeypatch):
    monkeypatch.setattr(recent, "SECONDS", 0)
    assert len(heard(on_twitch("a", 7), "@room-id=1 :tmi.twitch.tv CLEARCHAT #lobby")) == 1


def test_only_an_account_vouches_for_a_speaker():
    sent = heard(f"{ASH}one", f"@account=Ash {ASH}two", on_twitch("a", 7))
    assert [(each["platform"], each.get("vouched", True)) for each in sent] == [
        ("irc", False),
        ("irc", True),
        ("twitch", True),
    ]


def test_others_joins_are_sent_as_from_the_same_speaker():
    came, said = heard(":Ash!a@host JOIN #Lobby", ":Ash!a@host JOIN #other", f"{ASH}hello")
    assert (came["kind"], came["text"]) == ("joined", "")
    assert (came["speaker"], came["room"]) == (said["speaker"], said["room"])
