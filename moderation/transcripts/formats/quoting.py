"""Telling the words that a speaker forwards or quotes from their own."""

import re
from collections.abc import Iterable

from moderation.transcripts.formats.records import Span, Wording

# A piece of text, and whether someone else wrote it.
Part = tuple[str, bool]

# Markdown's block quotes. In Discord and Slack, `>>>` quotes the rest of the message.
_BLOCK_QUOTE = re.compile(r"^(>>> (?s:.*)|> .*(?:\n> .*)*)", re.MULTILINE)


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
    """For parts that the speaker styled as block quotes.

    Anyone can style their own insult so. A quotation counts only beside words of their own.
    """
    parts = list(parts)
    has_own = any(text.strip() for text, is_quoted in parts if not is_quoted)
    return joined((text, is_quoted and has_own) for text, is_quoted in parts)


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
