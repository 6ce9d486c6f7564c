"""What exporters write beside the usual lines, and what must not be taken for speech."""

import json

import pytest


def said(items):
    return [(record.speaker, record.text) for record in items]


@pytest.mark.parametrize(
    ("stamp", "hour"),
    [
        ("31.12.20, 11:59 nachts", 23),
        ("31.12.20, 12:59 nachts", 0),
        ("31.12.20, 3:59 nachm.", 15),
        ("31/12/2020 3:59 da tarde", 15),
        ("31/12/2020 11:59 da noite", 23),
        ("31/12/2020, 7:59 in the evening", 19),
        ("31/12/2020, 11:59 μ.μ.", 23),
        ("31.12.2020 ÖS 11:59", 23),
        ("31.12.2020 г., 23:59", 23),
        ("2020/12/31 晚上11:59", 23),
        ("2020/12/31 中午12:59", 12),
        ("2020/12/31 凌晨12:59", 0),
    ],
)
def test_whatsapp_names_the_half_of_the_day_in_the_phones_language(load, stamp, hour):
    (record,) = load(f"{stamp} - Zoe: hi\n")
    assert f"{record.time:%F %R}" == f"2020-12-31 {hour:02}:59"


def test_whatsapp_notices_and_attachments(load):
    android = [
        "Zoe changed the subject from 'dock' to 'dock: nine'",
        "Zoe added you to a group in the community: Harbour",
        "Zoe vous a ajouté à un groupe de la communauté : Port",
        "Zoe: <View once voice message omitted>",
        "Zoe: I changed the subject on purpose",
    ]
    ios = [
        "tides.pdf • \u200e3 pages \u200edocument omitted",
        "tides.pdf • \u200e3 pages \u200e<attached: 0002-tides.pdf>",
        "schau \u200eBild weggelassen",
    ]
    chat = "".join(f"31/12/20, 23:59 - {line}\n" for line in android)
    assert said(load(chat)) == [("Zoe", "I changed the subject on purpose")]
    chat = "".join(f"\u200e[31/12/20, 23:59:00] Ines: {line}\n" for line in ios)
    assert said(load(chat)) == [("Ines", "schau")]


def test_a_minecraft_plugin_is_no_player(load):
    log = (
        "[10:00:00] [main/INFO] [FML]: * forge 14.23\n"
        "[10:00:01] [Server thread/INFO]: Starting minecraft server version 1.20.4\n"
        "[10:00:02] [Server thread/INFO]: * Loaded 3 kits\n"
        "[10:00:03] [Server thread/INFO]: Zoe[/192.0.2.1:5] logged in with entity id 1\n"
        "[10:00:04] [Server thread/WARN]: <init> failed\n"
        "[10:00:05] [Server thread/INFO]: * Zoe waves\n"
        "[10:00:06] [Server thread/INFO]: [Zoe] lights out\n"
    )
    assert said(load(log)) == [("Zoe", "waves"), ("Zoe", "lights out")]


@pytest.mark.parametrize(
    "log",
    [
        "[10:00] zoe (z@host) joined #dock.\n[10:01] <zoe> hi\n[10:02] Action: zoe waves\n",
        "[2025-03-14T10:00:00+0100] <zoe> hi\n[2025-03-14T10:00:01+0100] • zoe waves\n",
        "10:00 < zoe:#dock> hi\n10:01  * zoe:#dock waves\n",
    ],
    ids=["eggdrop", "textual", "irssi"],
)
def test_other_irc_loggers(load, log):
    assert said(load(log)) == [("zoe", "hi"), ("zoe", "waves")]


def test_an_edited_matrix_reply_is_not_charged_with_its_quotation(load):
    content = {
        "msgtype": "m.text",
        "body": "> <@zoe:example.org> you row slowly\n\nplease stop",
        "formatted_body": "<mx-reply>you row slowly</mx-reply>please stop",
    }
    event = {"type": "m.room.message", "sender": "@i:x", "origin_server_ts": 1, "content": content}
    (record,) = load(json.dumps([event]))
    assert (record.text, record.quoted) == ("please stop\n> you row slowly", ((12, 28),))


def test_twitch_raids_and_gifts_are_not_speech(load):
    bodies = ["5 raiders from Zoe have joined!", "Zoe is continuing the Gift Sub they got from I!"]
    comments = [
        {
            "commenter": {"_id": "1", "name": "zoe"},
            "content_offset_seconds": 1,
            "message": {"body": body},
        }
        for body in [*bodies, "ahoy"]
    ]
    assert said(load(json.dumps({"comments": comments}))) == [("1", "ahoy")]


def test_a_phrase_before_a_colon_is_no_speaker(load):
    lines = ["Zoe: hi", "you-know-who: hello", "And then he goes: no", "Zoe: oh"]
    cues = "".join(f"\n00:0{n}.000 --> 00:09.000\n{line}\n" for n, line in enumerate(lines))
    assert [r.speaker for r in load(f"WEBVTT\n{cues}")] == ["Zoe", "you-know-who", None, "Zoe"]


def test_subrip_with_a_colon_before_the_fraction(load):
    (record,) = load("1\n00:00:11:500 --> 00:00:12:000\nhi\n")
    assert f"{record.time:%T.%f}" == "00:00:11.500000"


def test_a_whisper_segment_with_no_start_is_kept(load):
    transcript = load('{"segments": [{"start": 0, "end": 2, "text": "a"}, {"text": "b"}]}')
    assert [(r.time.second, r.text) for r in transcript] == [(0, "a"), (2, "b")]
    assert any("no start" in note for note in transcript.notes)


def test_messages_with_a_start_are_not_whispers_segments(load):
    (record,) = load('[{"start": 5, "text": "hi", "user": "zoe", "channel": "dock"}]')
    assert (record.speaker, record.room, record.time.second) == ("zoe", "dock", 5)


def test_discord_rooms_have_their_category_and_nobody_answers_themselves(load, samples):
    export = json.loads((samples / "discord.json").read_bytes())
    export["channel"]["category"] = "Crew"
    export["messages"][3]["author"] = export["messages"][0]["author"]
    reply = list(load(json.dumps(export)))[1]
    assert (reply.room, reply.text, reply.to) == ("Harbour / Crew / dock", "too early", None)


def test_a_day_line_with_no_break_spaces(load):
    (record,) = load("--- Log\xa0opened Fri Mar 14 23:50:02 2025\n23:58 < zoe> hi\n")
    assert f"{record.time:%F}" == "2025-03-14"
