"""Scores a comment, and its sentences, as Perspective reports them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from moderation.policy.queries import Live
from moderation.score_api import scale
from moderation.score_api.endpoints import ProtocolError
from moderation.score_api.perspective import attributes
from moderation.score_api.perspective.protocol import Wanted
from scoring import Categories, Message
from scoring.languages import READ_LANGUAGES, language_code

MAX_SPANS = 500
_SENTENCE_END = re.compile(r"""[.!?…]["'”’»)]*\s+|\n\s*""")


@dataclass(frozen=True)
class Span:
    """`begin` and `end` are in UTF-16 units."""

    text: str
    begin: int
    end: int


def analyze(
    live: Live,
    text: str,
    wanted: Sequence[Wanted],
    *,
    declared: list[str],
    by_sentence: bool,
    drop_unsupported: bool,
) -> dict[str, Any]:
    ours = [code for code in map(language_code, declared) if code in READ_LANGUAGES]
    language = ours[0] if len(set(ours)) == 1 else None
    spans = list(sentences(text)) if by_sentence else [Span(text, 0, _units(text))]
    texts = list(dict.fromkeys([text, *(span.text for span in spans)]))
    scores = live.scorer.score([Message(each, language=language) for each in texts])

    detected = scores[0].language
    reply = {"languages": ours or declared or [detected], "detectedLanguages": [detected]}
    # Text that nothing reads must not score as clean. A flag stands, or padding would hide it.
    if (declared and not ours) or not (scores[0].supported or scores[0].flagged):
        if drop_unsupported:
            return {"attributeScores": {}, **reply}
        raise _not_supported(wanted[0].name, declared, detected)

    levels = {t: scale.levels(score, live.policy) for t, score in zip(texts, scores, strict=True)}
    scored = [(span, levels[span.text]) for span in spans]
    categories = live.policy.categories
    reports = {each.name: _report(each, levels[text], scored, categories) for each in wanted}
    return {"attributeScores": {name: r for name, r in reports.items() if r}, **reply}


def sentences(text: str) -> Iterator[Span]:
    """They cover the text between them, each with the space after it. The last takes the rest."""
    ends = [end.end() for end in _SENTENCE_END.finditer(text, len(text) - len(text.lstrip()))]
    start = begin = 0
    for stop in sorted({*ends[: MAX_SPANS - 1], len(text)}):
        sentence = text[start:stop]
        yield Span(sentence, begin, end := begin + _units(sentence))
        start, begin = stop, end


def _report(
    wanted: Wanted,
    overall: scale.Levels,
    spans: Sequence[tuple[Span, scale.Levels]],
    categories: Categories,
) -> dict[str, Any]:
    report: dict[str, Any] = {}
    if passing := [
        {"begin": span.begin, "end": span.end, "score": _probability(value)}
        for span, levels in spans
        if (value := attributes.value(wanted.attribute, levels, categories)) >= wanted.threshold
    ]:
        report["spanScores"] = passing
    if (summary := attributes.value(wanted.attribute, overall, categories)) >= wanted.threshold:
        report["summaryScore"] = _probability(summary)
    return report


def _not_supported(attribute: str, declared: list[str], detected: str) -> ProtocolError:
    more = {"detectedLanguages": [detected], "attribute": attribute}
    return ProtocolError(
        f"Attribute {attribute} does not support request languages: "
        + ", ".join(declared or [detected]),
        "LANGUAGE_NOT_SUPPORTED_BY_ATTRIBUTE",
        {"languageNotSupportedByAttributeError": more | {"requestedLanguages": declared}},
    )


def _probability(value: float) -> dict[str, Any]:
    return {"value": value, "type": "PROBABILITY"}


def _units(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2
