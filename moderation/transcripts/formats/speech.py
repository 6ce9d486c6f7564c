"""What captions and speech recognizers share: cues, their speakers, and sentences cut in two."""

import html
import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import NamedTuple

from moderation.transcripts.formats.clock import Clock
from moderation.transcripts.formats.logs import is_name
from moderation.transcripts.formats.records import Item, Record, Skipped
from moderation.transcripts.formats.source import Source
from scoring.messages import Kind, Word

# A pause longer than this, in seconds, ends a sentence whatever the punctuation says.
_PAUSE = 2.0
_MAX_LEAD = 300
_MAX_SPEAKERS = 10_000

_SENTENCE_END = re.compile(r"(?<!\.\.)[.!?。！？؟\])♪][\"'”’»]*$")
_LOCAL_LABEL = re.compile(r"(?i)(?:speaker|spk)?[ _-]?\d+|speaker[ _][a-z]|unknown(?: speaker)?")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s([^<>]*)>")
_TAG = re.compile(
    r"</?(?:[cibuv]|ruby|rt|lang|font|span|em|strong)(?:[.\s][^<>]*)?>|<[\d:.]+>|\{\\[^{}]*\}",
    re.IGNORECASE,
)
_BRACKETED = re.compile(r"\[([^\[\]\n]{1,80})\]:\s*|\[?(SPEAKER_\d+)[\]:]\s*")
_LABEL = re.compile(r"(?:>> ?|- )?([^:\n]{1,100}):(?:\s+|$)")


class Cue(NamedTuple):
    line: int
    start: float
    end: float
    text: str
    speaker: str | None = None
    words: tuple[Word, ...] = ()


class Recording:
    """Makes records of one file's cues, each with the start of its sentence."""

    def __init__(self, source: Source, language: str | None = None) -> None:
        self._source = source
        self._language = language
        self.clock = Clock(source)
        # Each speaker's unfinished sentence, and when it broke off.
        self._open: dict[str | None, tuple[str, float]] = {}

    def record(self, cue: Cue, time: datetime | None = None) -> Record:
        """`time` is for captions that show the time of day, and not an offset."""
        lead, until = self._open.pop(cue.speaker, ("", 0.0))
        # Rolling captions show the line before once more, so the cue holds its own lead.
        if cue.start - until > _PAUSE or lead.endswith(cue.text.partition("\n")[0].strip()):
            lead = ""
        if not _SENTENCE_END.search(cue.text[-10:]) and len(self._open) < _MAX_SPEAKERS:
            words = f"{lead} {cue.text}"[-_MAX_LEAD:].split()
            cut = len(lead) + len(cue.text) >= _MAX_LEAD
            self._open[cue.speaker] = " ".join(words[cut:]), cue.end
        return Record(
            text=cue.text,
            speaker=cue.speaker,
            speaker_name=cue.speaker,
            room=self._source.room,
            time=time or self.clock.offset(cue.start),
            language=self._language,
            kind=Kind.SPOKEN,
            words=cue.words,
            lead=lead,
            local_speaker=bool(cue.speaker and _LOCAL_LABEL.fullmatch(cue.speaker)),
            time_assumed=self.clock.assumed,
            line=cue.line,
        )


def read_captions(source: Source, cues: Callable[[], Iterator[Cue | Skipped]]) -> Iterator[Item]:
    """`cues` gives the file's cues afresh, with their markup."""
    names = _labels(cues())
    recording = Recording(source)
    for cue in cues():
        if isinstance(cue, Skipped):
            yield cue
            continue
        for speaker, text in _voices(cue.text):
            if not speaker and (match := _BRACKETED.match(text)):
                speaker, text = match[1] or match[2], text[match.end() :]
            elif not speaker and (match := _LABEL.match(text)) and match[1].strip() in names:
                speaker, text = match[1].strip(), text[match.end() :]
            if text:
                yield recording.record(cue._replace(text=text, speaker=speaker))


def _voices(markup: str) -> list[tuple[str | None, str]]:
    """A cue's text by voice. Two people in one cue must not answer for each other's words."""
    before, *rest = _VOICE.split(markup)
    parts: list[tuple[str | None, list[str]]] = [(None, [before])]
    for name, text in zip(rest[::2], rest[1::2], strict=True):
        speaker = " ".join(html.unescape(name).split()) or None
        if speaker == parts[-1][0]:
            parts[-1][1].append(text)
        else:
            parts.append((speaker, [text]))
    plain = ((speaker, _plain("".join(texts))) for speaker, texts in parts)
    return [(speaker, text) for speaker, text in plain if text.strip("- ") or len(parts) == 1]


def _plain(markup: str) -> str:
    text = _TAG.sub("", markup)
    return re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), text).strip()


def _labels(cues: Iterator[Cue | Skipped]) -> set[str]:
    """The names in `Name: text`, if that is how this file marks its speakers."""
    seen: Counter[str] = Counter()
    total = 0
    for cue in cues:
        if isinstance(cue, Cue) and cue.text.strip():
            if _VOICE.search(cue.text):
                return set()
            total += 1
            if (match := _LABEL.match(_plain(cue.text))) and len(seen) < _MAX_SPEAKERS:
                seen[match[1].strip()] += 1
    names = {label for label, count in seen.items() if count > 2 or is_name(label)}
    labelled = sum(seen[name] for name in names)
    return names if labelled > total / 2 or labelled > max(total / 4, 2 * len(names)) else set()
