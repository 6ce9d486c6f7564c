"""What a person typed is read, and a line that a reader does not know is reported."""

import json

import pytest

from moderation.transcripts.formats import Skipped
from tests.support.samples.exports import (
    discord,
    matrix,
    matrix_edited,
    slack,
    teams,
    telegram,
    twitch,
)

POLL = {"question": {"m.text": [{"body": "who rows?"}]}, "answers": [{"m.text": [{"body": "Zoe"}]}]}
RICH = [
    {
        "type": "heading",
        "text": {"type": "concat", "text": ["who ", {"type": "bold", "text": "rows?"}]},
    },
    {"type": "paragraph", "text": {"type": "plain", "text": "Zoe"}},
]
BLOCKS = [
    {"type": "rich_text_section", "elements": [{"type": "text", "text": text}]}
    for text in ("who rows?", "Zoe")
]


@pytest.mark.parametrize(
    "export",
    [
        telegram({"poll": {"question": "who rows?", "answers": [{"text": "Zoe", "voters": 1}]}}),
        telegram({"rich_message": {"blocks": RICH}}),
        discord(
            {
                "poll": {
                    "question": {"text": "who rows?"},
                    "answers": [{"poll_media": {"text": "Zoe"}}],
                }
            }
        ),
        matrix({"type": "m.poll.start", "content": {"m.poll": POLL}}),
        matrix({"type": "m.reaction", "content": {"m.relates_to": {"key": "who rows?\nZoe"}}}),
        slack({"blocks": [{"type": "rich_text", "elements": BLOCKS}]}),
        teams("Zoe", subject="who rows?"),
        json.dumps(
            {
                "messages": [
                    {"senderName": "I", "isUnsent": False, "timestamp": 1, "text": "who rows?\nZoe"}
                ]
            }
        ),
    ],
)
def test_polls_and_rich_text(load, export):
    assert [record.text for record in load(export)] == ["who rows?\nZoe"]


def test_a_comment_on_a_file_is_its_authors(load):
    comment = {"user": "U2", "comment": "blurry"}
    (record,) = load(
        slack({"subtype": "file_comment", "text": "<@U2> commented", "comment": comment})
    )
    assert (record.speaker, record.text) == ("U2", "blurry")


def test_a_line_that_only_looks_like_a_twitch_notice(load):
    typed = [
        "sink subscribed with Prime.",
        "Zoe is paying forward the Gift they got from me, so sink!",
    ]
    notices = ["Zoe converted from a Tier 1 sub to a Tier 2 sub! ", "bits badge tier notification "]
    assert [record.text for record in load(twitch(*typed, *notices))] == typed
    gift = "An anonymous user gifted a Tier 1 sub to Zoe!"
    assert list(load(twitch(gift, name="AnAnonymousGifter"))) == []


def test_every_wording_of_an_edited_message(load, samples):
    def wordings(export):
        *_, last = load(export)
        return [each.text for each in last.wordings()]

    assert wordings(matrix_edited("one", "two", "two", "three")) == ["one", "two", "three"]
    changed = {"subtype": "message_changed", "text": "two", "original": {"text": "one"}}
    assert wordings(slack(changed)) == ["one", "two"]
    changed["original"]["ts"] = "1.0"
    (record,) = load(slack({"text": "two", "ts": "1.0"}, changed))
    assert [each.text for each in record.wordings()] == ["one", "two"]
    assert wordings((samples / "google_chat.json").read_bytes()) == ["far too early", "too early"]
    assert wordings((samples / "signal.txt").read_bytes()) == ["on my wya", "on my way"]


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("[20:00] <zoe> hi\n[20:01] ines says: secret\n[20:02] <zoe> ho\n", 2),
        ("# Start logging at 2025-03-14 20:00:00 UTC\n[20:00:01] ~ines~ secret\n", 2),
        ("[20:00:05] [Async Chat Thread - #0/INFO]: Ines ~ secret\n", 1),
        (
            "[20:00:00] [Server thread/INFO]: Zoe joined the game\n"
            "[20:00:05] [Server thread/INFO]: Zoe: secret\n",
            2,
        ),
        ("secret\n14/03/2025, 20:00 - Zoe: hi\n", 1),
        ("14/03/2025, 20:00 - Zoe: hi\n14/03/2025, 20:00 - Zoe:secret\n", 2),
        ("[14/03/2025, 20:00:00] Zoe: \u200esecret\n", 1),
        ("secret\n20:00:05 From Zoe to Everyone:\n\thi\n", 1),
        ("WEBVTT\n\n00:01.000 --> 00:02.000\nhi\n\nsecret\n\nid\n00:03.000 --> 00:04.000\nho\n", 6),
        ("secret\n1\n00:00:01,000 --> 00:00:02,000\nhi\n", 1),
        ('L 03/14/2025 - 20:00:05: World triggered "Round_Start"\nsecret\n', 2),
        ("PING :tmi.twitch.tv\nPONG :tmi.twitch.tv\nsecret\n", 3),
        ('{"replayChatItemAction": {"actions": [{"newAction": {"text": "secret"}}]}}\n', 1),
        (discord({"content": "hi"}, {"type": "Novel", "content": "secret"}), 2),
        (discord({"content": "hi"}, {}), 2),
        (slack({"subtype": "novel", "text": "secret"}), 1),
        (telegram({"novel": "secret"}), 1),
        (matrix({"type": "org.example.novel", "content": {"body": "secret"}}), 1),
    ],
)
def test_an_unknown_line_is_reported_and_not_quoted(load, content, line):
    (skipped,) = [item for item in load(content) if isinstance(item, Skipped)]
    assert skipped.line == line
    assert "secret" not in skipped.reason


@pytest.mark.parametrize(
    "export",
    [
        discord({}, {}),
        "AuthorID,Author,Date,Content,Attachments\n7,zoe,2025-03-14T20:00:00Z,,\n",
        f"{'=' * 62}\nGuild: Harbour\n\n[3/14/2025 8:00 PM] zoe\n\n\n",
    ],
)
def test_a_discord_export_with_no_content_names_the_cause(load, export):
    transcript = load(export)
    assert list(transcript) == []
    assert any("Message Content" in note for note in transcript.notes)


def test_a_takeout_archive_names_its_spaces(load, samples, zipped):
    folder = "Takeout/Google Chat/Groups/Space AAAAdock"
    files = {
        f"{folder}/group_info.json": '{"name": "Dock", "members": []}',
        f"{folder}/messages.json": (samples / "google_chat.json").read_bytes(),
    }
    assert [record.room for record in load(zipped(files), "takeout.zip")] == ["Dock / AAAAdock"] * 2


def test_youtube_actions_in_one_array(load, samples):
    lines = (samples / "harbour.live_chat.jsonl").read_text(encoding="utf-8").splitlines()
    assert [record.speaker for record in load(f"[{','.join(lines)}]")] == ["UCzoe", "UCines"]


@pytest.mark.parametrize("name", ["2025-03-14-1.log", "harbour-2025-03-14.log", "irssi.log"])
def test_a_line_with_no_break_spaces_throughout(load, samples, name):
    *above, last = (samples / name).read_text(encoding="utf-8").splitlines()
    copied = "\n".join([*above, last.replace(" ", "\xa0")])
    assert list(load(copied, name)) == list(load("\n".join([*above, last]), name))


def test_line_in_japanese(load):
    chat = "[LINE] 港のトーク履歴\n保存日時：2025/03/15 09:00\n\n"
    chat += "2025/03/14(金)\n午後8:00\t海\tやあ\n20:01\t海\t[スタンプ]\n"
    (record,) = load(chat)
    assert (record.room, f"{record.time:%F %R}", record.text) == ("港", "2025-03-14 20:00", "やあ")
