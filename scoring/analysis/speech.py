"""Allows for the mistakes of speech recognition."""

from collections.abc import Sequence
from dataclasses import replace

from scoring.messages import Message
from scoring.rules.base import Finding
from scoring.text.line import Line

LONE_TABOO = 0.55

# A word heard with this confidence counts in full, and one with none keeps this share.
_SURE = 0.7
_UNSURE_KEEPS = 0.15


def _trust(confidence: float) -> float:
    return _UNSURE_KEEPS + (1 - _UNSURE_KEEPS) * min(max(confidence, 0.0) / _SURE, 1.0)


def overall_trust(message: Message) -> float:
    """For a judgement of the whole line: a doubt about a few of many words does not count."""
    confidences = sorted(word.confidence for word in message.words)
    return _trust(confidences[(len(confidences) - 1) // 4]) if confidences else 1.0


def as_heard(
    findings: Sequence[Finding], line: Line, message: Message, origin: int
) -> list[Finding]:
    """Weighs each finding by the least certain word of its head."""
    confidences = [1.0] * len(line.text)
    for word in message.words:
        for at in range(origin + max(word.start, 0), min(origin + word.end, len(line.text))):
            confidences[at] = word.confidence
    spans = (line.offsets(each.head.start, each.head.stop) for each in findings)
    return [
        replace(each, weight=each.weight * _trust(min(confidences[start:end])))
        for each, (start, end) in zip(findings, spans, strict=True)
    ]


def lone_taboo(findings: Sequence[Finding], line: Line) -> range | None:
    """The one taboo word that everything found rests on, if nothing more is said of the listener.

    "You can't" is easily misheard, so a bare "you" in front does not make it certain.
    """
    heads = {finding.head for finding in findings}
    if len(heads) != 1 or any(len(each.span) > 2 for each in findings):
        return None
    head = heads.pop()
    tags, is_bare = line.tokens[head.start].tags, all(each.span == head for each in findings)
    return head if "TABOO" in tags or ("SLUR" in tags and is_bare) else None
