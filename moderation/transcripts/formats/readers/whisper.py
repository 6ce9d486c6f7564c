"""The JSON of Whisper, WhisperX, whisper.cpp and the Transformers pipeline."""

import re
from collections.abc import Iterator
from typing import Any

from moderation.transcripts.formats import columns
from moderation.transcripts.formats.jsonstream import (
    Json,
    first_string,
    items,
    mapping,
    sequence,
    string,
)
from moderation.transcripts.formats.records import Item, Record
from moderation.transcripts.formats.source import Format, Source, each, require_object
from moderation.transcripts.formats.speech import Cue, Recording
from scoring.messages import Word

# The confidence given to a segment that the model probably made up over silence.
_INVENTED = 0.1


def _number(value: object) -> float | None:
    if isinstance(value, str) and re.fullmatch(r"-?\d{1,9}(?:\.\d+)?", value):
        value = float(value)
    return float(value) if isinstance(value, int | float) and abs(value) < 1e9 else None


def _span(segment: Json) -> tuple[float | None, float | None]:
    if offsets := mapping(segment.get("offsets")):
        start, end = (_number(offsets.get(key)) for key in ("from", "to"))
        return start and start / 1000, end and end / 1000
    times = [*sequence(segment.get("timestamp")), segment.get("start"), segment.get("end")]
    return _number(times[0]), _number(times[1])


def _words(segment: Json, text: str) -> Iterator[Word]:
    at = 0
    for word in map(mapping, sequence(segment.get("words"))):
        spelled = string(word.get("word") or word.get("text")).strip()
        if spelled and (start := text.find(spelled, at, at + len(spelled) + 100)) >= 0:
            at = start + len(spelled)
            sure = _number(word.get("probability", word.get("score", word.get("confidence"))))
            if sure is not None:
                yield Word(start, at, min(max(sure, 0.0), 1.0))


def _over_silence(segment: Json) -> bool:
    """The test by which Whisper itself calls a window silent."""
    silence, likelihood = (_number(segment.get(k)) or 0 for k in ("no_speech_prob", "avg_logprob"))
    return silence > 0.6 and likelihood < -1


def _read(source: Source) -> Iterator[Item]:
    code = first_string(source.chunks(), "/language", "/result/language")
    recording = Recording(source, code if re.fullmatch(r"[a-z]{2,3}", code) else None)
    previous: tuple[str | None, str] = (None, "")
    reached = 0.0

    def convert(line: int, value: Any) -> Record | None:
        nonlocal previous, reached
        segment = require_object(value)
        if not (text := string(segment.get("text")).strip()):
            return None
        start, end = _span(segment)
        if start is None:
            source.note("A segment with no start follows the one before it.")
            start = reached
        reached = end or start
        speaker = string(segment.get("speaker")) or None
        words = tuple(_words(segment, text))
        if (speaker, text) == previous or _over_silence(segment):
            words = (Word(0, len(text), _INVENTED),)
        previous = speaker, text
        return recording.record(Cue(line, start, reached, text, speaker, words))

    return each(items(source.chunks(), source.outline.path or "/segments/*"), convert)


def _recognizes(source: Source) -> bool:
    first = source.outline.first
    # Messages of one's own may have a start too, beside a room or a user that no segment has.
    own = columns.match([key for key in first if key != "speaker"], {}).keys() & {"room", "speaker"}
    timed = "text" in first and _span(first)[0] is not None and not own
    return timed or (source.outline.path == "/segments/*" and not first)


WHISPER = Format("whisper", "Whisper or WhisperX JSON", _recognizes, _read)
