"""Telling the words that a speaker forwards or quotes from their own."""

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from cachetools import LRUCache

from moderation.transcripts.formats.records import Record, Span, Wording

# A piece of text, and whether someone else wrote it.
Part = tuple[str, bool]

# Markdown's block quotes. In Discord and Slack, `>>>` quotes the rest of the message.
_BLOCK_QUOTE = re.compile(r"^(>>> (?s:.*)|> .*(?:\n> .*)*)", re.MULTILINE)
_SENTENCE_END = re.compile(r"[.!?\n。]")
_ORNAMENTS = str.maketrans("", "", '>*_~`"“”')
# How far back a typed quotation's source is looked for.
_RECENT_MESSAGES = 5000
_RECENT_SENTENCES = 20_000


class TypedQuote(NamedTuple):
    """A span that its sender set as a quotation, as anyone can. `QuoteChecker` settles it."""

    start: int
    end: int


def joined(parts: Iterable[Part]) -> Wording:
    """The parts end to end, without white space around them."""
    pieces: list[str] = []
    spans: list[Span] = []
    length = 0
    for text, is_quoted in parts:
        piece = text if length else text.lstrip()
        if is_quoted and piece.strip():
            spans.append((length + len(piece) - len(piece.lstrip()), length + len(piece.rstrip())))
        pieces.append(piece)
        length += len(piece)
    return Wording("".join(pieces).rstrip(), tuple(spans))


def formatted(parts: Iterable[Part]) -> Wording:
    """For parts that the speaker styled as block quotes, or pasted.

    One with no word of their own beside it only repeats what was said, and is theirs.
    """
    parts = list(parts)
    has_own = any(text.strip() for text, is_quoted in parts if not is_quoted)
    whole = joined((text, is_quoted and has_own) for text, is_quoted in parts)
    spans: list[Span] = []
    for start, end in whole.quoted:
        # A word in bold is a part of its own, and must be checked with its sentence.
        continues = spans and not whole.text[spans[-1][1] : start].strip(" ")
        spans.append(TypedQuote(spans.pop()[0] if continues else start, end))
    return Wording(whole.text, tuple(spans))


def markdown(text: str) -> Wording:
    if "> " not in text:
        return Wording(text.strip())
    return formatted((piece, at % 2 == 1) for at, piece in enumerate(_BLOCK_QUOTE.split(text)))


def with_forward(own: Wording, forwarded: str) -> Wording:
    """The speaker's comment, if any, and below it the message that they forwarded."""
    if not (forwarded := forwarded.strip()):
        return own
    text = f"{own.text}\n{forwarded}" if own.text else forwarded
    return Wording(text, (*own.quoted, (len(text) - len(forwarded), len(text))))


def history(wordings: Iterable[Wording]) -> list[Wording]:
    """An edited message's wordings, without blank ones and edits that changed no word."""
    kept: list[Wording] = []
    for wording in wordings:
        if wording.text and wording not in kept[-1:]:
            kept.append(wording)
    return kept


class QuoteChecker:
    """Keeps a typed quotation only if it repeats whole sentences of someone else's.

    Otherwise "> kill yourself" above "lol" would never be scored.
    """

    def __init__(self) -> None:
        # Most messages are never quoted, so they are split only when a quotation comes.
        self._unread: deque[Record] = deque(maxlen=_RECENT_MESSAGES)
        # By a sentence's hash, who said it. None stands for the author of a forward.
        self._authors: LRUCache[int, set[str | None]] = LRUCache(_RECENT_SENTENCES)

    def checked(self, record: Record) -> Record:
        """Call it on each record, in the file's order."""
        if record.quoted or record.earlier:
            *earlier, last = (Wording(x.text, self._upheld(x)) for x in record.wordings())
            record = replace(record, quoted=last.quoted, earlier=tuple(earlier))
        self._unread.extend(record.wordings())
        return record

    def _upheld(self, record: Record) -> tuple[Span, ...]:
        return tuple(
            (span[0], span[1])
            for span in record.quoted
            if not isinstance(span, TypedQuote)
            or self._is_anothers(record.text[span.start : span.end], record.speaker)
        )

    def _is_anothers(self, text: str, speaker: str | None) -> bool:
        while self._unread:
            said = self._unread.popleft()
            forwards = ((said.text[start:end], None) for start, end in said.quoted)
            for words, author in [(said.text, said.speaker), *forwards]:
                for sentence in _sentences(words):
                    self._authors.setdefault(sentence, set()).add(author)
        return all(
            any(author != speaker for author in self._authors.get(sentence, ()))
            for sentence in _sentences(text)
        )


def _sentences(text: str) -> set[int]:
    sentences = _SENTENCE_END.split(text.casefold().translate(_ORNAMENTS))
    return {hash(tuple(words)) for each in sentences if (words := each.split())}
