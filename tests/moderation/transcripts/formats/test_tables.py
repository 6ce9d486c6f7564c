import json
import re
from dataclasses import asdict
from datetime import UTC, datetime

import pytest

from moderation.transcripts.formats import FormatError, MissingColumn, Options, Skipped, parse_time
from scoring.messages import Kind

MOMENT = datetime(2025, 3, 14, 20, 0, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    "content",
    [
        "speaker,text,time\nZoé,hi,2025-03-14T20:00:05Z",
        "USER;Message;Timestamp\nZoé;hi;14.03.2025 20:00:05",
        "sep=|\nauthor|content|created_at\nZoé|hi|1741982405000",
        "Chat,,\n\n Author , Message Text ,Time (UTC)\n,,\nZoé,hi,3/14/2025 8:00:05 PM\n\n",
        'speaker, text, time\nZoé, "hi", 2025-03-14 21:00:05 +0100',
        "from,body,date,time\nZoé,hi,14/03/2025,20:00:05",
        "from,body,date,time\nZoé,hi,2025-03-14 00:00:00,8:00:05 pm",
        "from,body,date,time\nZoé,hi,45730,0.833391204",
        "from;body;time\nZoé;hi;45730,833391204",
        'from,body,time\nZoé,hi,"Fri, 14 Mar 2025 15:00:05 EST"',
        'from,body,time\nZoé,hi,"March 14, 2025 at 8:00:05 PM"',
        "from,body,time\nZoe\u0301,hi,20250314200005",
        "from,body,time\nfrom,body,time\nZoé,hi,1741982405.0",
        '[{"author": {"id": "Zoé"}, "content": "hi", "timestamp": 1741982405}]',
        '{"User": "Zoé", "Text": "hi", "ts": "1741982405", "comments": [{"text": "no"}]}\n',
    ],
)
def test_spellings_of_one_message(load, content):
    assert [(r.speaker, r.text, r.time) for r in load(content)] == [("Zoé", "hi", MOMENT)]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "on se voit déjà à l’école – le garçon est “très” en retard"),
        ("cp1252", "Grüße, schön"),
        ("gb18030", "你好，今天晚上我们一起坐船吧"),
        ("cp1250", "zażółć gęślą jaźń"),
        ("cp1250", "příliš žluťoučký kůň"),
        ("cp1254", "ışığı söndür, görüşürüz"),
        ("cp1251", "привет, когда отходит паром сегодня вечером"),
        ("cp932", "こんにちは、フェリーは何時に出ますか"),
        ("mac-roman", "déjà vu, très tôt"),
    ],
)
def test_code_pages_are_guessed_aloud(load, encoding, text):
    transcript = load(f'text\n{"plain" * 9}\n"{text}"\n'.encode(encoding))
    assert list(transcript)[1].text == text
    assert encoding in transcript.notes[0]


def test_a_code_page_is_found_far_into_a_file(load):
    content = "text\n" + f"{'x' * 999}\n" * 200 + "café\n"
    assert list(load(content.encode("cp1252")))[-1].text == "café"


@pytest.mark.parametrize(
    "text", ["perché no", "it’s £5", "qué pasó", "ça va", "schön", "più tardi"]
)
def test_a_few_words_of_cp1252(load, text):
    assert [r.text for r in load(f"speaker,text\nzoe,{text}\n".encode("cp1252"))] == [text]


def test_a_guess_that_may_be_wrong_is_named(load):
    data = "você vem amanhã".encode("cp1252")
    transcript = load(b"text\n" + data + b"\n")
    named = re.search(r"read as (\S+), which is a guess", transcript.notes[0])
    assert [record.text for record in transcript] == [data.decode(named[1])]


def test_accents_count_however_many_plain_lines_come_between(load):
    content = "text\n" + "see you at the ferry\n" * 2000 + "привет, когда отходит паром\n"
    assert list(load(content.replace(",", "").encode("cp1251")))[-1].text.startswith("привет")


@pytest.mark.parametrize("before", [0, 3, 9000])
def test_a_stray_byte_costs_one_character_and_is_noted(load, before):
    said = "[20:00] <zoe> t’es déjà là\n".encode()
    transcript = load(said * before + b"[20:00] <ines> caf\xe9 ?\n" + said * 5)
    assert {record.text for record in transcript} == {"t’es déjà là", "caf\ufffd ?"}
    assert any("cannot be read as utf-8" in note for note in transcript.notes)


def test_a_stray_byte_with_little_else_to_go_by_is_never_silent(load):
    content = "text\ndéjà\n".encode() + b"caf\xe9 ?\n"
    assert "give utf-8" in load(content).notes[0]
    assert next(iter(load(content, encoding="utf-8"))).text == "déjà"


def test_the_encoding_option_settles_it(load):
    assert next(iter(load("text\nдa".encode("koi8-r"), encoding="koi8-r"))).text == "дa"


def test_formatting_codes_and_chance_escapes_do_not_change_the_encoding(load):
    transcript = load("[20:00] <zoe> \x02\x0304~{ab~}\x0f +AGE-\n" * 20)
    assert {record.text for record in transcript} == {"~{ab~} +AGE-"}


def test_a_text_column_with_no_words_is_named(load):
    transcript = load("user,Message,words\nzoe,,hello\nines, ,hi\n")
    list(transcript)
    assert ["'Message' is empty" in note and "--column" in note for note in transcript.notes] == [
        True
    ]
    for table in ("user,text\nzoe,\nines,hi\n", "user,text,kind\nzoe,,left\n"):
        transcript = load(table)
        list(transcript)
        assert transcript.notes == []


def test_only_text_is_needed_and_it_is_kept_exactly(load):
    records = list(load('text,Label\n" a\0\r\nb ",1\n,0\n'))
    assert [(r.text, r.extra, r.line) for r in records] == [
        (" a\0\r\nb ", {"label": "1"}, 2),
        ("", {"label": "0"}, 4),
    ]
    assert {(r.speaker, r.room, r.time, r.id) for r in records} == {(None, None, None, None)}


def test_one_column_keeps_commas_empty_cells_and_its_own_name(load):
    texts = [record.text for record in load('text\nwell, user, message\n""\ntext\n')]
    assert texts == ["well, user, message", "", "text"]


def test_json_keeps_half_a_surrogate_pair_and_long_numbers(load):
    (record,) = load('[{"text": "a\\ud83d", "speaker": 123456789012345678901234}]')
    assert (record.text, record.speaker) == ("a\ud83d", "123456789012345678901234")


def test_the_fields_of_the_api(load, samples):
    said, left = load((samples / "body.json").read_bytes())
    assert (said.id, said.speaker_name, said.language) == ("m1", "Zoé", "fr")
    assert (said.to, said.nearby, left.kind) == ("u2", ("u2", "u3"), Kind.LEFT)


def test_ids_that_look_like_numbers(load):
    table = "id,user,text\n1,007,a\n1350000000000000001,42.0,b\n1.35E+18,9.1E+17,c\n"
    assert [(r.id, r.speaker) for r in load(table)] == [
        (None, "007"),
        ("1350000000000000001", "42"),
        (None, None),
    ]
    assert next(iter(load(table, columns={"id": "id"}))).id == "1"


def test_a_bad_row_costs_only_itself_and_is_not_quoted(load):
    table = 'time,text,user\nsecret,a,u\n\n1741982405\n1741982405,b,u,secret\n,"open,u\n,c,u\n'
    *skipped, unclosed, last = load(table)
    assert skipped == [
        Skipped(2, "time is not a date"),
        Skipped(4, "text is missing: the row ends early"),
        Skipped(5, "the row has 4 cells and the header has 3"),
    ]
    assert (unclosed.text, last.text, last.line) == ('"open', "c", 7)


def test_a_bad_json_line_costs_only_itself(load):
    deep = '{"text": "a", "x": ' + "[" * 70 + "]" * 70 + "}"
    *skipped, last = load(f'{{"text": "secret\n{{"user": "u"}}\n{deep}\n{{"text": "b"}}\n')
    assert [item.reason for item in skipped] == [
        "the line is not valid JSON",
        "text is missing",
        "the JSON is nested too deep",
    ]
    assert (last.text, last.line) == ("b", 4)


def test_loose_times_keep_a_row_whose_time_is_unreadable(load):
    assert [(r.text, r.time) for r in load("time,text\nsoon,a\n", loose_times=True)] == [
        ("a", None)
    ]


def test_the_text_limit_can_be_lifted(load):
    table = f"text\n{'x' * 200_000}\n"
    assert list(load(table)) == [Skipped(2, "text is longer than 20,000 characters")]
    assert len(next(iter(load(table, max_text=None))).text) == 200_000


@pytest.mark.parametrize("content", ["who;words\nZoé;hi\n", '[{"who": "Zoé", "words": "hi"}]'])
def test_unknown_headers_are_offered_for_mapping(load, content):
    with pytest.raises(MissingColumn, match="--column") as error:
        load(content)
    assert error.value.headers == ("who", "words")
    transcript = load(content, columns={"text": "Words", "speaker": "who"})
    assert [(r.speaker, r.text) for r in transcript] == [("Zoé", "hi")]
    assert transcript.columns == {"text": "words", "speaker": "who"}


def test_a_later_row_settles_day_against_month(load):
    table = "time,text\n03/04/2025 10:00,a\n03/13/2025 10:00,b\n"
    assert [record.time.month for record in load(table)] == [3, 3]


def test_defaults_are_stated_and_options_replace_them(load):
    table = "time,text\n21:00:05,a\n"
    transcript = load(table)
    assert next(iter(transcript)).time_assumed
    assert ["--start" in transcript.notes[0], "--timezone" in transcript.notes[1]] == [True, True]
    transcript = load(table, start="2025-03-14", timezone="Europe/Paris", room="dock")
    assert [(r.time, r.time_assumed, r.room) for r in transcript] == [(MOMENT, False, "dock")]
    assert transcript.notes == []


@pytest.mark.parametrize(
    "bad",
    [
        {"format": "fax"},
        {"timezone": "Mars/Olympus"},
        {"timezone": "../etc"},
        {"timezone": "+99:00"},
        {"start": "yesterday"},
        {"date_order": "DYM"},
        {"encoding": "rot13"},
        {"columns": {"colour": "a"}},
    ],
)
def test_bad_options(load, bad):
    with pytest.raises(FormatError, match=r"must be|no field"):
        load("text\nhi\n", **bad)


def test_options_survive_json():
    options = Options(timezone="+02:00", columns={"text": "Body"}, max_text=None)
    assert Options(**json.loads(json.dumps(asdict(options)))) == options


@pytest.mark.parametrize(
    "value", ["2025-03-14T21:00:05+01:00", "2025-03-14 20:00:05", 1741982405, "1741982405000"]
)
def test_parse_time(value):
    assert parse_time(value) == MOMENT


@pytest.mark.parametrize(
    "value", ["", "03/04/2025", "0001-01-01T00:00:00+14:00", None, True, -1, float("nan"), 10**400]
)
def test_parse_time_refuses(value):
    with pytest.raises(ValueError, match="not an"):
        parse_time(value)
