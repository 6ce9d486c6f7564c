"""Whatever the bytes, a reader gives records or a FormatError."""

import csv
import gzip
import io
import json
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from moderation.transcripts.formats import FORMATS, FormatError, Record
from moderation.transcripts.formats.jsonstream import walk

FOLDER = Path(__file__).parent / "samples"
SAMPLES = {p.name: p.read_bytes() for p in sorted(FOLDER.rglob("*")) if p.is_file()}
quick = settings(derandomize=True, deadline=None, database=None, max_examples=15)

pieces = st.binary(max_size=4) | st.sampled_from(
    [
        b"\n",
        b"\r",
        b'"',
        b",",
        b"\t",
        b":",
        b"-->",
        b"<v ",
        b"[",
        b"{",
        b"99",
        b"9" * 30,
        b"\xc2\xb2",
    ]
)
leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
values = st.recursive(
    leaves,
    lambda inner: st.lists(inner) | st.dictionaries(st.text(max_size=4), inner),
    max_leaves=6,
)


def damaged(data, content):
    for _ in range(data.draw(st.integers(1, 5))):
        at = data.draw(st.integers(0, len(content)))
        content = content[:at] + data.draw(pieces) + content[at + data.draw(st.integers(0, 6)) :]
    return content


def holds(load, content, name="upload", **options):
    try:
        items = list(load(content, name, **options))
    except FormatError:
        return
    for record in (item for item in items if isinstance(item, Record)):
        assert isinstance(record.text, str)
        assert record.time is None or record.time.utcoffset() == timedelta()
        for field in (record.speaker, record.speaker_name, record.room, record.id, record.to):
            assert field is None or (isinstance(field, str) and field)
        assert all(0 <= word.start < word.end <= len(record.text) for word in record.words)
        for each in record.wordings():
            assert all(0 <= start < end <= len(each.text) for start, end in each.quoted)


@pytest.mark.parametrize("name", SAMPLES)
@quick
@given(data=st.data())
def test_damaged_samples(load, name, data):
    holds(load, damaged(data, SAMPLES[name]), name)


@pytest.mark.parametrize("format", FORMATS)
def test_every_reader_on_every_other_format(load, format):
    for content in (b"", b"\n", *SAMPLES.values()):
        holds(load, content, format=format)


@pytest.mark.parametrize("name", [name for name in SAMPLES if name.endswith(".json")])
@quick
@given(data=st.data())
def test_any_value_in_any_field(load, name, data):
    def slots(node):
        for key in range(len(node)) if isinstance(node, list) else node:
            yield node, key
            if isinstance(node[key], dict | list):
                yield from slots(node[key])

    document = json.loads(SAMPLES[name])
    places = list(slots(document))
    for index in data.draw(st.lists(st.integers(0, len(places) - 1), min_size=1, max_size=4)):
        node, key = places[index]
        node[key] = data.draw(values)
    holds(load, json.dumps(document), name)


@settings(quick, max_examples=100)
@given(data=st.data())
def test_damaged_archives(load, zipped, data):
    table = SAMPLES["table.csv"]
    packed = [gzip.compress(table, mtime=0), zipped({"a.csv": table, "b/c.csv": table})]
    holds(load, damaged(data, data.draw(st.sampled_from(packed))))


@settings(quick, max_examples=100)
@given(texts=st.lists(st.text(), min_size=1, max_size=5), delimiter=st.sampled_from(",;\t"))
def test_any_text_survives_a_table(load, texts, delimiter):
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerows([("text", "label"), *((text, "1") for text in texts)])
    assert [record.text for record in load(buffer.getvalue())] == texts


@settings(quick, max_examples=100)
@given(skipped=values, wanted=st.lists(values, max_size=4), size=st.integers(1, 9))
def test_json_is_the_same_wherever_its_chunks_break(skipped, wanted, size):
    text = json.dumps({"other": skipped, "messages": wanted})
    chunks = (text[at : at + size] for at in range(0, len(text), size))
    assert json.dumps([value for _, value in walk(chunks, "/messages/*")]) == json.dumps(wanted)
