import gzip
import json
from datetime import UTC, datetime

import pytest

from moderation.transcripts.formats import FORMATS, AmbiguousDates, Record, Skipped, read_path
from scoring.messages import Kind, Word

API = [("03-14 20:00:05", "u1", "où es-tu ?"), ("03-14 20:01:00", "u2", "")]
# File: its format, its first room, and each message's time (UTC), speaker and text.
EXPECTED = {
    "table.csv": ("csv", "dock", [
        ("03-14 20:00:05", "Zoé", "Café first, then the ferry"),
        ("03-14 20:01:00", "007", "tickets:\ntwo adults"),
        ("03-15 08:30:00", "Ines", 'she said "later"'),
    ]),
    "table.tsv": ("tsv", None, [
        ("03-14 20:00:05", "Zoé", '"Late" is relative'),
        ("03-14 20:01:00", "Ines", "not to the ferry"),
    ]),
    "body.json": ("json", "dock", API),
    "lines.jsonl": ("jsonl", "dock", API),
    "teams.vtt": ("webvtt", "teams", [
        ("01-01 00:00:01", "Zoé Marin", "I think that you are"),
        ("01-01 00:00:02", "Ines", "Mm."),
        ("01-01 00:00:03", "Zoé Marin", "on mute & frozen."),
    ]),
    "GMT20250314-200000_Standup.vtt": ("webvtt", "Standup", [
        ("03-14 20:00:01", "Zoé Marin (she/her)", "One rule: no spoilers."),
        ("03-14 20:00:04", None, "Here is the plan: we sail."),
        ("03-14 20:00:06", "Ines", "Agreed."),
    ]),
    "film.srt": ("srt", "film", [
        ("01-01 00:00:01", None, "[gulls crying]"),
        ("01-01 00:00:03", "SPEAKER_01", "Café?\nHey, chat"),
        ("01-01 00:00:05", None, "12"),
    ]),
    "whisper.json": ("whisper", "whisper", [
        ("01-01 00:00:00", "SPEAKER_00", "Cast off."),
        ("01-01 00:00:30", None, "Thanks."),
        ("01-01 00:01:00", None, "Thanks."),
    ]),
    "discord.json": ("discord-json", "Harbour / dock", [
        ("03-14 20:00:00", "11", "ferry at nine"),
        ("03-14 20:03:00", "22", "too early"),
        ("03-14 20:04:00", "22", "@Zoé wake up"),
    ]),
    "discord.csv": ("discord-csv", "discord", [("03-14 20:00:00", "zoé#0001", "ferry; at nine")]),
    "twitch.json": ("twitch", "Harbour", [
        ("03-14 20:00:01", "11", "ahoy"),
        ("03-14 20:00:03", "11", "still seasick"),
        ("03-14 20:00:05", None, "déjà vu"),
    ]),
    "harbour-2025-03-14.log": ("chatterino", "harbour", [
        ("03-14 20:00:05", "zoe", "score: 2-1"),
        ("03-14 20:00:30", "minato", "café"),
    ]),
    "irssi.log": ("irc", "irssi", [
        ("03-14 23:58:00", "zoe", "café anyone?"),
        ("03-16 09:00:00", "ines", "stretches"),
    ]),
    "dock.weechatlog": ("irc", "dock", [
        ("03-14 20:00:05", "zoe", "café\tor tea"),
        ("03-14 20:01:00", "ines", "shrugs"),
    ]),
    "znc_20250314.log": ("irc", "znc", [
        ("03-14 23:59:05", "zoe", "café --> now"),
        ("03-15 00:00:10", "ines", "psst"),
    ]),
    "hexchat.log": ("irc", "hexchat", [
        ("12-31 23:59:00", "zoe", "one minute"),
        ("01-01 00:00:01", "ines", "cheers"),
    ]),
    "2025-03-14-1.log": ("minecraft", "chat", [
        ("03-14 23:58:05", "Zoe", "café is built"),
        ("03-14 23:59:00", "Ines", "my bad"),
        ("03-15 00:00:01", "Ines", "bed time"),
        ("03-15 00:00:02", "Zoe", "lights out"),
    ]),
    "slack": ("slack", "dock", [
        ("03-14 20:00:05", "U2", "@Zoé 1 < 2, see #dock"),
        ("03-14 20:00:30", "U1", "ask @U3"),
        ("03-14 20:01:00", "B1:tides", "high water"),
    ]),
    "matrix.json": ("matrix", "Dock", [
        ("03-14 20:00:01", "@zoe:example.org", "you row slowly"),
        ("03-14 20:00:02", "@ines:example.org", "please stop"),
        ("03-14 20:00:04", "@zoe:example.org", "forged"),
    ]),
    "telegram.json": ("telegram", "Dock", [
        ("03-14 20:00:05", "user1", "be early"),
        ("03-14 20:01:00", "user2", "never"),
        ("03-15 08:30:00", "user1", "buy rope"),
    ]),
    "whatsapp_android.txt": ("whatsapp", "whatsapp_android", [
        ("04-03 20:01:00", "Zoé", "bring:\nrope\n\nand tea"),
        ("04-13 08:30:00", "Ines", "done"),
    ]),
    "whatsapp_ios.txt": ("whatsapp", "whatsapp_ios", [
        ("03-14 20:00:05", "Zoé", "cast off"),
        ("03-15 00:30:00", "Ines", "aye"),
    ]),
    "zoom_saved.txt": ("zoom", "zoom_saved", [
        ("01-01 20:00:05", "Zoé", "agenda:\ntides"),
        ("01-01 20:01:00", "Ines", "again?"),
    ]),
    "zoom_old.txt": ("zoom", "zoom_old", [
        ("01-01 20:00:05", "Zoé", "ratio 2 : 1"),
        ("01-01 20:01:00", "Ines", "noted"),
    ]),
    "zoom_cloud.txt": ("zoom", "zoom_cloud", [
        ("01-01 00:00:05", "Zoé (Harbour, Inc.)", "link: below"),
        ("01-01 00:01:00", "Ines", "thanks"),
    ]),
    "plain.txt": ("plain", "plain", [
        (None, "Zoé", "one thing: be early\nand bring tea"),
        (None, "Ines Reis", "fine"),
        (None, None, "the boat creaks"),
    ]),
    "messenger.json": ("messenger", "Équipage (567890)", [
        ("03-14 20:00:05", "Zoé", "où est le ferry ?"),
        ("03-14 20:02:00", "Ines", "déjà parti 🚢"),
    ]),
    "google_chat.json": ("google-chat", "AAAAdock", [
        ("03-14 20:00:05", "zoe@example.org", "ferry at nine"),
        ("03-14 20:01:00", "ines@example.org", "too early"),
    ]),
    "teams.json": ("teams", "19:dock@thread.v2", [
        ("03-14 20:00:05", "u1", "bring:\nrope & tea"),
        ("03-14 20:01:00", "u2", "@u1 aye 🙂"),
        ("03-14 20:02:00", "u2", "see above"),
    ]),
    "harbour.live_chat.jsonl": ("youtube", "harbour", [
        ("03-14 20:00:05", "UCzoe", "café ⚓:_oar:"),
        ("03-14 20:01:00", "UCines", "for the boat"),
    ]),
    "discord.txt": ("discord-text", "Harbour / Crew / dock", [
        ("03-14 20:00:00", "zoé", "bring:\n\nrope"),
        ("03-14 20:02:00", "ines", "the ferry is late"),
    ]),
    "line.txt": ("line", "Dock", [
        ("03-14 20:01:00", "Zoé", 'bring:\nthe "good" rope'),
        ("03-15 08:30:00", "Ines", "done"),
    ]),
    "signal.txt": ("signal", "Dock", [
        ("03-14 20:00:05", "+15555550100", "the ferry\n\nFrom: the north pier"),
        ("03-14 20:01:00", "You", "on my way"),
    ]),
    "twitch_irc.log": ("twitch-irc", "harbour", [
        ("03-14 20:00:05", "11", "ahoy :)"),
        ("03-14 20:00:30", "22", "still seasick"),
        ("03-14 20:01:00", "22", "@zoe hello"),
    ]),
    "source.log": ("source-engine", "source", [
        ("03-04 20:00:05", "[U:1:11]", 'hold the "north" pier'),
        ("03-04 20:01:00", "Gull", "ouch"),
    ]),
    "zoom_captions.txt": ("zoom-captions", "zoom_captions", [
        ("01-01 23:59:58", "Zoé Marin", "I think that you are"),
        ("01-02 00:00:01", "Zoé Marin", "on mute."),
        ("01-02 00:00:09", "Ines", "Sorry."),
    ]),
}  # fmt: skip
FILES = [name for name in EXPECTED if name != "slack"]
SAVES = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be, no mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip("\n").encode(),
    "blank lines around": lambda text: f"\n\n{text}\n\n".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def said(items):
    return [(r.time and f"{r.time:%m-%d %H:%M:%S}", r.speaker, r.text) for r in items]


@pytest.fixture
def sample(samples):
    def sample(name):
        with read_path(samples / name) as transcript:
            return list(transcript)

    return sample


def test_every_format_has_a_sample():
    # Workbooks are built in test_excel.py.
    assert {expected[0] for expected in EXPECTED.values()} == set(FORMATS) - {"excel"}


@pytest.mark.parametrize("name", EXPECTED)
def test_sample(samples, name):
    with read_path(samples / name) as transcript:
        records = list(transcript)
        assert (transcript.format, records[0].room, said(records)) == EXPECTED[name]
        assert list(transcript) == records
        assert transcript.progress == 1


@pytest.mark.parametrize("name", FILES)
def test_recognized_by_content_alone(load, samples, name):
    assert load((samples / name).read_bytes()).format == EXPECTED[name][0]


@pytest.mark.parametrize("name", FILES)
def test_however_it_is_saved(load, samples, name):
    text = (samples / name).read_text(encoding="utf-8")
    results = {how: said(load(save(text), name)) for how, save in SAVES.items()}
    assert results == dict.fromkeys(SAVES, EXPECTED[name][2])


@pytest.mark.parametrize(
    ("name", "recipients"),
    [
        ("discord.json", [None, "11", "11"]),
        ("slack", ["U1", "U3", None]),
        ("matrix.json", [None, "@zoe:example.org", None]),
        ("telegram.json", [None, "user1", None]),
        ("2025-03-14-1.log", [None, "Zoe", None, None]),
        ("zoom_saved.txt", [None, "Zoé"]),
        ("zoom_old.txt", [None, "Zoé"]),
        ("google_chat.json", [None, "zoe@example.org"]),
        ("teams.json", [None, "u1", "u1"]),
        ("signal.txt", [None, "+15555550100"]),
        ("twitch_irc.log", [None, None, "11"]),
    ],
)
def test_replies_and_whispers_name_their_recipient(sample, name, recipients):
    assert [record.to for record in sample(name)] == recipients


@pytest.mark.parametrize("name", ["discord.txt", "line.txt", "signal.txt", "zoom_captions.txt"])
def test_spaces_at_the_ends_of_lines(load, samples, name):
    text = (samples / name).read_text(encoding="utf-8").replace("\n", " \n")
    assert said(load(text, name)) == EXPECTED[name][2]


def test_ids_that_are_unique_only_in_their_channel_are_prefixed(sample):
    assert [(r.id, r.room) for r in sample("telegram.json")] == [
        ("telegram:5:2", "Dock"),
        ("telegram:5:3", "Dock"),
        ("telegram:6:2", "6"),
    ]
    assert sample("slack")[0].id == "slack:dock:1741982405.000000"


def test_a_cut_sentence_carries_its_start_past_another_speaker(sample):
    assert [record.lead for record in sample("teams.vtt")] == ["", "", "I think that you are"]
    assert [record.lead for record in sample("zoom_captions.txt")] == [
        "",
        "I think that you are",
        "",
    ]


def test_a_pause_ends_a_sentence(load):
    cues = "WEBVTT\n\n00:01.000 --> 00:02.000\nyou are\n\n00:09.000 --> 00:10.000\nrubbish day\n"
    assert [record.lead for record in load(cues)] == ["", ""]


def test_two_voices_in_a_cue_are_two_messages(load):
    cue = "WEBVTT\n\n00:01.000 --> 00:02.000\n<v Zoé>go away</v>\n<v.soft Ines>why?</v>\n"
    assert [(r.speaker, r.text) for r in load(cue)] == [("Zoé", "go away"), ("Ines", "why?")]


@pytest.mark.parametrize(
    "content",
    [
        "WEBVTT\n\n00:0x.000 --> 00:02.000\nlost\n\n00:03.000 --> 00:04.000\nkept\n",
        "\n1\n00:00:0x,000 --> 00:00:02,000\nlost\n\n2\n00:00:03,000 --> 00:00:04,000\nkept\n",
    ],
)
def test_a_bad_cue_costs_only_itself(load, content):
    bad, good = load(content)
    assert (bad, good.text) == (Skipped(3, "the cue's timing is not valid"), "kept")


def test_teams_times_without_leading_zeros(load):
    (record,) = load("WEBVTT\n\n0:1:3.50 --> 0:1:5.0\n<v Ines>Hello</v>\n", start="2025-03-14")
    assert record.time == datetime(2025, 3, 14, 0, 1, 3, 50_000, UTC)


def test_whisper_words_and_invented_repeats(sample):
    first, thanks, repeat = sample("whisper.json")
    assert first.words == (Word(0, 4, 0.9), Word(5, 9, 0.4))
    assert (first.kind, first.language, first.local_speaker) == (Kind.SPOKEN, "en", True)
    assert (thanks.words, repeat.words) == ((), (Word(0, 7, 0.1),))


@pytest.mark.parametrize(
    "content",
    [
        '{"transcription": [{"offsets": {"from": 2000, "to": 3000}, "text": " hi"}]}',
        '{"text": "hi", "chunks": [{"timestamp": [2.0, null], "text": "hi"}]}',
        '{"segments": [{"start": 2, "end": NaN, "text": "hi", "words": [{"word": "hi"}]}]}',
        "start\tend\ttext\n2000\t3000\thi\n",
    ],
)
def test_other_whisper_writers(load, content):
    assert said(load(content)) == [("01-01 00:00:02", None, "hi")]


def test_an_encrypted_event_is_reported(load):
    event = {"type": "m.room.encrypted", "origin_server_ts": 1, "content": {"ciphertext": "x"}}
    (item,) = load(json.dumps({"chunk": [event]}))
    assert "encrypted" in item.reason


@pytest.mark.parametrize(
    "line",
    [
        "[14Mar2025 20:00:05.120] [Server thread/INFO] [net.minecraft.server.Main/]: <Zoe> hi",
        "[20:00:05 INFO]: \x1b[32m<[VIP] Zoe> hi\x1b[0m",
        "[20:00:05] [Server thread/INFO] (Minecraft) <Zoe> hi",
        "2025-03-14 20:00:05 [INFO] <Zoe> hi",
        "[20:00:05] [Render thread/INFO]: [CHAT] <Zoe> hi",
        "[2025-03-14 20:00:05 UTC] Zoe: hi",
        "[20:00:05] Zoe: hi",
        "Zoe (20:00:05): hi",
        "2025-03-14 20:00:05 From Zoe to Everyone:\n\thi",
        "20:00:05 Von Zoe an Alle:\n\thi",
        "[14.03.25, 20:00:05] Zoe: hi",
        "[14.3.2025 klo 20.00.05] Zoe: hi",
        "[20:00:05, 14/03/2025] Zoe: hi",
        "14/3/25 8:00:05 p.\xa0m. - Zoe: hi",
        "14/03/2025 à 20:00:05 - Zoe: hi",
        "2025/3/14 下午8:00:05 - Zoe: hi",
        "14-03-2025 20:00:05: Zoe: hi",
        "2025-03-14 20 h 00 min 05 s - Zoe: hi",
        "[2025-03-14, 20 h 00 min 05 s] Zoe: hi",
        "[14/3/2568 BE, 20:00:05] Zoe: hi",
        "[\u200f14\u200f/3\u200f/2025، 20:00:05] Zoe: hi",
        "14/03/2025,\xa020:00:05\xa0-\xa0Zoe:\xa0hi",
        "14/03/2025, 20:00:05 - Zoe: \u200ehi",
        "14.03.2025 - 20:00:05; Zoe: hi",
        "[20:00:05] [Async Chat Thread - #1/INFO]: [Crew] Zoe [Captain]: hi",
        "[20:00:05] [Async Chat Thread - #1/INFO]: Deck Hand | Zoe » hi",
        "[20:00:05] [Server thread/INFO]: <Zoe [AFK]> hi",
        'L 03/14/2025 - 20:00:05.000 - "Zoe<2><STEAM_ID_LAN><CT>" say "hi"',
        "@id=1;tmi-sent-ts=1741982405000 :Zoe!z@z.tmi.twitch.tv PRIVMSG #dock :\x01ACTION hi\x01",
    ],
)
def test_other_versions_and_locales(load, line):
    assert said(load(line, start="2025-03-14")) == [("03-14 20:00:05", "Zoe", "hi")]


@pytest.mark.parametrize("name", ["discord.json", "twitch.json", "matrix.json", "whisper.json"])
def test_the_order_of_keys_does_not_matter(load, samples, sample, name):
    document = json.loads((samples / name).read_bytes())
    assert list(load(json.dumps(dict(reversed(document.items()))), name)) == sample(name)


def test_older_log_bots_write_actions_as_they_write_joins(load):
    log = (
        "[20:00] <zoe> hi\n=== ines [i@example.invalid]  has joined #dock\n=== ines waves\n"
        "=== mode/#dock [+o zoe]  by ChanServ\n=== ines is now known as nes\n"
        "=== [gull]  [g@example.invalid]  has joined #dock\n=== [gull]  is now known as gull\n"
    )
    assert [(r.speaker, r.text) for r in load(log)] == [("zoe", "hi"), ("ines", "waves")]


def test_a_timeout_is_not_the_moderator_speaking(load):
    log = "[20:00:00] zoe: zoe timed out ines for 7d. \n[20:00:01] zoe: omar banned me.\n"
    assert [record.text for record in load(log, "dock-2025-03-14.log")] == ["omar banned me."]


def test_a_log_without_chat_says_so(load):
    transcript = load("[20:00:05] [Server thread/INFO]: Done (3.1s)!\n")
    assert (transcript.format, list(transcript)) == ("minecraft", [])
    assert "The file holds no chat." in transcript.notes


def test_a_twelve_hour_log_runs_on_through_noon_and_midnight(load):
    log = "[11:59] <a> 1\n[12:01] <a> 2\n[01:00] <a> 3\n[11:00] <a> 4\n[12:10] <a> 5\n"
    times = [f"{record.time:%d %H:%M}" for record in load(log)]
    assert times == ["01 11:59", "01 12:01", "01 13:00", "01 23:00", "02 00:10"]


def test_the_hour_that_comes_twice(load):
    log = "[02:50] <a> summer\n[02:05] <a> winter\n[14:00] <a> later\n"
    records = load(log, start="2025-10-26", timezone="Europe/Paris")
    assert [f"{record.time:%H:%M}" for record in records] == ["00:50", "01:05", "13:00"]


def test_whatsapp_asks_when_no_day_is_above_twelve(load):
    chat = "01/01/25, 10:00 - Zoé: a\n03/04/25, 10:00 - Zoé: b\n"
    with pytest.raises(AmbiguousDates, match="--date-order"):
        load(chat)
    assert [record.time.month for record in load(chat, date_order="MDY")] == [1, 3]
    assert all(isinstance(item, Record) for item in load(chat, loose_times=True))


def test_the_format_option_reads_bare_lines(load):
    assert [record.text for record in load("one\ntwo\n", format="plain")] == ["one", "two"]
