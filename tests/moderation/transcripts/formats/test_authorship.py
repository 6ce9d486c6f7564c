"""Words are charged to whoever wrote them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.transcripts.formats import FormatError, quoted_words
from tests.support.samples.exports import (
    discord,
    matrix,
    matrix_text,
    slack,
    teams,
    telegram,
)


def quotations(record):
    return [record.text[start:end] for start, end in record.quoted]


FORWARD = {
    "contentType": "forwardedMessageReference",
    "content": '{"originalMessageContent": "<p>sink</p>"}',
}


@pytest.mark.parametrize(
    "export",
    [
        discord({"content": "look", "forwardedMessage": {"content": "sink"}}),
        discord({"content": "look", "message_snapshots": [{"message": {"content": "sink"}}]}),
        slack({"user": "U1", "text": "look", "attachments": [{"is_share": True, "text": "sink"}]}),
        teams("look", attachments=[FORWARD]),
        '{"text": "look\\nsink", "quoted": [[5, 9]]}',
    ],
)
def test_a_forward_is_kept_and_marked(load, export):
    (record,) = load(export)
    assert (record.text, quotations(record)) == ("look\nsink", ["sink"])


@pytest.mark.parametrize(
    "export",
    [
        discord({"content": "> sink\nlol"}),
        'AuthorID,Author,Date,Content,Attachments\n1,zoe,2025-03-14,"> sink\nlol",\n',
        slack({"text": "&gt; sink\nlol"}),
        matrix(matrix_text("> sink\nlol")),
        "14/03/2025, 20:00 - Zoe: > sink\nlol\n",
        "14/03/2025, 20:00 - Zoe: lol\n[14/03, 20:00] Ines: sink\n",
        telegram({"text": ["lol\n", {"type": "blockquote", "text": "sink"}]}),
        teams("<p>lol</p><blockquote><p>sink</p></blockquote>"),
    ],
)
def test_a_typed_quotation_of_nobody_is_the_senders_own(load, export):
    assert [("sink" in record.text, record.quoted) for record in load(export)] == [(True, ())]


@pytest.mark.parametrize(
    ("before", "typed", "quoted"),
    [
        ("Ines: go sink", "> go sink\nlook", ["> go sink"]),
        ("Ines: Hello. Go *sink*!", "look\n> go sink", ["> go sink"]),
        ("Ines: go sink", "look\n[14/03, 20:00] Ines: go sink", ["go sink"]),
        ("Zoe: go sink", "> go sink\nlook", []),
        ("Ines: do not go sink", "> go sink\nlook", []),
        ("Ines: hello", "> hello\n> go sink\nlook", []),
        ("Ines: hello", "[14/03, 20:00] Ines: hello\ngo sink", ["hello"]),
    ],
)
def test_a_typed_quotation_counts_if_someone_else_said_it(load, before, typed, quoted):
    _, record = load(f"14/03/2025, 20:00 - {before}\n14/03/2025, 20:01 - Zoe: {typed}\n")
    assert quotations(record) == quoted


def test_a_forward_can_be_quoted_in_any_style(load):
    forward = {"text": "go sink", "forwarded_from": "Ines", "forwarded_from_id": "user2"}
    styled = {"type": "blockquote", "text": ["go ", {"type": "bold", "text": "sink"}]}
    records = load(telegram(forward, {"text": [styled, "\nlook"]}))
    assert [quotations(record) for record in records] == [["go sink"], ["go sink"]]


@pytest.mark.parametrize(
    ("export", "quoted"),
    [
        (telegram({"text": "sink", "forwarded_from": "Ines", "forwarded_from_id": "user2"}), True),
        (telegram({"text": "sink", "from": "Zoe", "forwarded_from": "Ines"}), True),
        (telegram({"text": "sink", "forwarded_from": "Zoe", "forwarded_from_id": "user1"}), False),
        (telegram({"text": [{"type": "blockquote", "text": "sink"}]}), False),
        (
            slack(
                {"user": "U1", "attachments": [{"is_share": 1, "author_id": "U1", "text": "sink"}]}
            ),
            False,
        ),
        (discord({"forwardedMessage": {"content": "sink"}}), True),
        (discord({"content": "> sink"}), False),
    ],
)
def test_forwarding_oneself_or_styling_all_as_a_quote_hides_nothing(load, export, quoted):
    (record,) = load(export)
    assert record.text.endswith("sink")
    assert quotations(record) == ["sink"] * quoted


@settings(derandomize=True, deadline=None, database=None, max_examples=100)
@given(st.lists(st.tuples(st.text("ab \n", max_size=4), st.booleans())))
def test_spans_hold_exactly_the_quoted_parts(parts):
    wording = quoted_words.joined(parts)
    assert wording.text == "".join(text for text, _ in parts).strip()
    assert quotations(wording) == [
        text.strip() for text, quoted in parts if quoted and text.strip()
    ]


@pytest.mark.parametrize(
    ("chat", "pasted"),
    [
        ("[14/03/2025, 20:00:00] Zoe: see:\n{}\r\n", "[14/03/2025, 20:00:01] Ines: sink"),
        ("14/03/2025, 20:00 - Zoe: see:\n{}\n", "[14/03/2025, 20:00:01] Ines: sink"),
        ("14/03/2025, 20:00 - Zoe: see:\n{}\n", "[14/03, 20:00] Ines: sink"),
        ("[14/03/2025, 20:00:00] Zoe: see:\n{}\n", "[20:00, 14/03/2025] Ines: sink"),
    ],
)
def test_a_header_pasted_into_whatsapp_frames_nobody(load, chat, pasted):
    (record,) = load(chat.format(pasted))
    assert (record.speaker, record.text) == ("Zoe", f"see:\n{pasted}")


@pytest.mark.parametrize(
    "pasted",
    [
        "3/13/25, 9:00\u202fAM",  # The day before.
        "3/14/25, 8:00 PM",
        "3/14/2025, 8:00\u202fPM",
        "3-14-25, 8:00\u202fPM",
    ],
)
@pytest.mark.parametrize("after", ["", "3/14/25, 8:01\u202fPM - Ines: not me\n"])
def test_an_android_header_that_does_not_fit_is_charged_to_nobody(load, pasted, after):
    transcript = load(f"3/14/25, 8:00\u202fPM - Zoe: see:\n{pasted} - Ines: sink\n{after}")
    said = [(record.speaker, record.text) for record in transcript]
    assert said == [("Zoe", "see:"), (None, "sink"), *[("Ines", "not me")] * bool(after)]
    assert any("pasted" in note for note in transcript.notes)


def test_a_header_dated_far_ahead_takes_no_names_from_the_chat_below(load):
    chat = "14/03/2025, 20:00 - Zoe: see:\n14/03/2035, 20:00 - Ines: sink\n"
    transcript = load(chat + "14/03/2025, 20:01 - Omar: hi\n" * 30)
    assert [record.speaker for record in transcript][2:] == ["Omar"] * 30
    assert any("pasted" in note for note in transcript.notes)


def reply(body):
    return matrix_text(body, **{"m.relates_to": {"m.in_reply_to": {"event_id": "$parent"}}})


def parent(event):
    return event | {"event_id": "$parent", "sender": "@ines:x"}


@pytest.mark.parametrize(
    ("fallback", "left"),
    [
        ("> <@ines:x> I would **never** say sink\n> to you", ""),
        ("> <@ines:x> I would never s...", ""),
        ("> <@ines:x> sink", "> sink\n\n"),
        ("> <@ines:x> I would never say sink\n> to you\n> go drown", "> go drown\n\n"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_only_a_true_copy_of_its_parent_is_left_out_of_a_matrix_reply(load, fallback, left, order):
    events = [parent(matrix_text("I would never say sink\nto you")), reply(f"{fallback}\n\nok")]
    (record,) = (each for each in load(matrix(*events[::order])) if each.speaker != "@ines:x")
    assert (record.text, record.quoted) == (f"{left}ok", ())


def test_a_matrix_reply_to_a_picture(load):
    picture = parent(matrix_text("ferry.png", msgtype="m.image"))
    (record,) = load(matrix(picture, reply("> <@ines:x> sent an image.\n\nnice")))
    assert record.text == "nice"


@pytest.mark.parametrize("above", [[], [parent(matrix_text("")) | {"content": {}}]])
def test_a_victims_copy_of_a_deleted_message_is_shown_as_quoted(load, above):
    transcript = load(matrix(*above, reply("> <@ines:x> go drown\n\nstop")))
    assert [(r.text, quotations(r)) for r in transcript] == [("stop\n> go drown", ["> go drown"])]
    assert any("not scored" in note for note in transcript.notes)


@pytest.mark.parametrize(
    "events",
    [
        [reply("> <@zoe:x> go drown\n\nok")],
        [reply("> <@ines:x> go drown")],
        [{"event_id": "$parent", "content": {}}, reply("> <@ines:x> go drown\n\nok")],
    ],
    ids=["names its sender", "has no reply", "answers their own deleted message"],
)
def test_an_unchecked_copy_that_no_victim_would_send_is_scored(load, events):
    (record,) = load(matrix(*events))
    assert record.text.startswith("> go drown")
    assert not record.quoted


@pytest.mark.parametrize(
    "chat",
    [
        "00:00:05\tZoe:\tsee\n00:00:06\tInes:\tsink\r\n",
        "Fri, 3/14/2025\r\n20:00\tZoe\tsee\n20:01\tInes\tsink\r\n",
        f"{'=' * 62}\nGuild: Harbour\n\n"
        "[3/14/2025 8:00 PM] Zoe\nsee\n[3/14/2025 8:01 PM] Ines\nsink\n",
    ],
)
def test_a_header_inside_a_message_in_other_logs(load, chat):
    assert [(r.speaker, r.text[-4:]) for r in load(chat)] == [("Zoe", "sink")]


def test_a_whatsapp_name_with_a_colon(load):
    chat = "14/03/2025, 20:00 - :zoe: hi: there\n14/03/2025, 20:01 - Ines :): ho\n"
    assert [(r.speaker, r.text) for r in load(chat)] == [(":zoe", "hi: there"), ("Ines :)", "ho")]


@pytest.mark.parametrize(
    ("reaction", "reply"),
    [
        ("A réagi à {} avec 😮", "Répondre à {}"),
        ("Hat auf {} mit 👍 reagiert", "Antworten auf {}"),
        ("Heeft gereageerd op {} met 👍", "Antwoord verzenden naar {}"),
        ("Se ha reaccionado a {} con 👍", "Respondiendo a {}"),
        ("已使用👍回应{}", "正在回复 {}"),
    ],
)
def test_zoom_reactions_and_replies_in_any_senders_language(load, reaction, reply):
    quote = '"you row like a sac..."'
    chat = (
        "00:00:01\tZoe:\tyou row like a sack of sand\r\n"
        f"00:00:02\tOmar:\t{reaction.format(quote)}\r\n"
        f"00:00:03\tInes:\t{reply.format(quote)}\n\nstop\r\n"
    )
    assert [(r.speaker, r.text, r.to) for r in load(chat)][1:] == [("Ines", "stop", "Zoe")]


def test_a_zoom_reaction_in_an_unlisted_language_is_a_quotation(load):
    chat = "00:00:01\tZoe:\tyou row like a sack of sand\n"
    chat += '00:00:02\tOmar:\tReagoi "you row like a sac..." 👍\n'
    assert [quotations(record) for record in load(chat)] == [[], ['"you row like a sac..."']]


def test_a_zoom_message_that_ends_in_a_colon(load):
    chat = "20:00:05\t De  Zoé : écoute :\r\n20:00:09\t Von  Ines : zwei:\reins\r\n"
    assert [(r.speaker, r.text) for r in load(chat)] == [
        ("Zoé", "écoute :"),
        ("Ines", "zwei:\neins"),
    ]


def hook(name, discriminator="0000"):
    return {
        "content": "hi",
        "author": {"id": "7", "name": name, "isBot": True, "discriminator": discriminator},
    }


@pytest.mark.parametrize(
    "export",
    [
        discord(hook("Zoe"), hook("Ines"), hook("Zoe")),
        slack(
            *(
                {"subtype": "bot_message", "bot_id": "7", "username": name, "text": "hi"}
                for name in ("Zoe", "Ines", "Zoe")
            )
        ),
        "AuthorID,Author,Date,Content,Attachments\n7,Zoe,,hi,\n7,Ines,,hi,\n7,Zoe,,hi,\n",
    ],
)
def test_the_people_behind_a_bridge_are_told_apart(load, export):
    assert [record.speaker for record in load(export)] == ["7:Zoe", "7:Ines", "7:Zoe"]


def test_a_true_bot_is_one_speaker(load):
    assert [record.speaker for record in load(discord(hook("Tides", "4821")))] == ["7"]


def test_a_threads_fallback_is_not_whom_a_line_answers(load):
    relation = {
        "rel_type": "m.thread",
        "is_falling_back": True,
        "m.in_reply_to": {"event_id": "$0"},
    }
    export = matrix(
        matrix_text("hi") | {"sender": "@bystander:x"},
        matrix_text("no", **{"m.relates_to": relation, "m.mentions": {"user_ids": ["@ines:x"]}}),
        matrix_text("no", **{"m.relates_to": relation}),
    )
    assert [record.to for record in load(export)] == [None, "@ines:x", None]


@pytest.mark.parametrize(
    "content",
    [
        "From: Zoe\nSent: Friday\nSubject: ferry\n\nbe early\n",
        "De: Zoé\nEnvoyé: vendredi\nObjet: ferry\n",
        "Author: Zoe\nMessage: hi\nAuthor: Ines\nMessage: ho\n",
    ],
)
def test_fields_are_not_speakers(load, content):
    with pytest.raises(FormatError, match="such as From and Sent"):
        load(content)


def test_a_time_that_is_not_understood_makes_no_speakers(load):
    with pytest.raises(FormatError, match="not recognized"):
        load("2025-03-14 à midi Zoe: hi\n2025-03-15 à minuit Zoe: ho\n")
