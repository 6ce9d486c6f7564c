import gzip
import json
import random

import pytest

from moderation.transcripts.formats import (
    AmbiguousDates,
    AudioFile,
    FormatError,
    Skipped,
    archives,
    read_path,
)
from moderation.transcripts.formats.records import MAX_LINE

WAVE = b"RIFF\x24\0\0\0WAVEfmt " + bytes(40)
LOG = b"[20:00:05] <zoe> hi\n"


def test_a_zip_of_daily_logs_shares_a_room_and_a_bad_file_costs_only_itself(load, zipped):
    transcript = load(
        zipped(
            {
                "#dock/2025-03-15.log.gz": gzip.compress(LOG),
                "#dock/2025-03-14.log": LOG,
                "__MACOSX/#dock/._2025-03-14.log": bytes(99),
                "map.png": b"\x89PNG\r\n",
            }
        ),
        start="2020-01-01",
    )
    first, second, picture = transcript
    assert [(r.room, r.time.day, r.source) for r in (first, second)] == [
        ("#dock", 14, "#dock/2025-03-14.log"),
        ("#dock", 15, "#dock/2025-03-15.log"),
    ]
    assert picture == Skipped(0, "This is a picture.", "map.png")


def test_a_slack_zip_reads_as_its_folder_does(load, samples, zipped):
    folder = samples / "slack"
    files = {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.json")}
    with read_path(folder) as transcript:
        assert list(load(zipped(files))) == list(transcript)


def test_a_whatsapp_zip_takes_its_room_from_its_name(load, zipped):
    content = zipped({"0001.opus": b"OggS\0", "_chat.txt": "[03/04/25, 10:00:00] Zoé: hi"})
    with pytest.raises(AmbiguousDates):
        load(content)
    assert list(load(content, "WhatsApp Chat - Dock.zip", date_order="DMY"))[1].room == "Dock"


def test_audio_is_told_apart(load, zipped):
    for content in (WAVE, zipped({"1-zoe.wav": WAVE, "info.txt": "Guild: Harbour"})):
        with pytest.raises(AudioFile):
            load(content)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (random.Random(1).randbytes(5000), "binary"),
        (bytes(5000), "binary"),
        (b"%PDF-1.7", "PDF"),
        (b"<!DOCTYPE html><p>a</p>", "web page"),
        (b"just some words\nand more", "--format"),
        (b"x" * (MAX_LINE + 1), "Line 1 is longer"),
        (b"text\n" + b"x" * (MAX_LINE + 1), "Line 2 is longer"),
        (b'[{"text": "' + b"x" * 2 * MAX_LINE, "item over"),
        (b"[" * 100_000, "nested more than 64"),
        (b'{"a":' * 100_000, "nested more than 64"),
        (b'[{"text": "a"},\n{"text": "b', "cut short at line 2"),
        (b'[{"text": "a"},\n{text: "secret, and long enough"}]', "not valid at line 2"),
        (gzip.compress(LOG * 99)[:-12], "damaged"),
        (b"PK\3\4 and no more", "damaged"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(LOG)))), "nested more than 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_their_cause(load, content, cause):
    with pytest.raises(FormatError, match=cause):
        list(load(content))


def test_json_that_is_cut_short_gives_what_came_before(load):
    items = iter(load("[" + '{"text": "a"},' * 200 + '{"text": "b'))
    assert next(items).text == "a"
    with pytest.raises(FormatError, match="cut short"):
        list(items)


def test_an_archive_past_the_limit_is_refused_before_any_row(load, zipped, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED", 30_000)
    half = LOG * 1000
    halves = {"a.gz": gzip.compress(half), "b.gz": gzip.compress(half)}
    for content in (gzip.compress(half * 2), zipped({"a": half, "b": half}), zipped(halves)):
        with pytest.raises(FormatError, match="unpacks to more"):
            load(content)


def test_a_huge_value_beside_the_messages_is_passed_over(load):
    export = {"emotes": [{"data": 'x\\"' * MAX_LINE}], "messages": [{"text": "hi"}]}
    assert [record.text for record in load(json.dumps(export))] == ["hi"]


def test_progress_rises_with_the_rows(load):
    transcript = load(gzip.compress(b"text\n" + (b"x" * 99 + b"\n") * 5000))
    seen = [transcript.progress for _ in transcript]
    assert seen == sorted(seen)
    assert seen[2500] == pytest.approx(0.5, abs=0.1)


def test_a_missing_file(tmp_path):
    with pytest.raises(FormatError, match="cannot be opened"), read_path(tmp_path / "none.csv"):
        pass
