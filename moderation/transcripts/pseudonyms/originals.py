"""What ingest took out of a text, kept as pairs of a stand-in and its original, in order."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from moderation.transcripts.pseudonyms.handles import words_of
from moderation.transcripts.pseudonyms.redaction import Find, Redacted, outside
from moderation.transcripts.pseudonyms.vocabulary import Familiarity, familiarity, is_abusive
from scoring import Message, Word

# A highlight of this rule lies on a stand-in, and its `term` holds the words that were written.
RULE = "name.written.words"
CONTACTS = ("[email]", "[ip]", "[phone]")

_DESCRIBED = re.compile(
    r"\b(?:an?|you are|you'?re|u r|ur|fucking|une?|sale|esp[eè]ce de|t'es) @[^\W_]+\b(?![.-]\w)",
    re.IGNORECASE,
)
_JOINED_WORDS = re.compile(r"(?<!\w)@[^\W\d_]{1,20}(?:[_.-][^\W\d_]{1,20}){1,8}(?![\w.-])")
_SIGNED_WORDS = re.compile(r"(?<![\w@])@[^\W_]+(?: @[^\W_]+\b)+")


def record(text: str, redacted: Redacted) -> list[list[str]]:
    """A stand-in that the speaker typed gets a pair too, or `locate` would take it for ours."""
    pairs = [(find.start, new, text[find.start : find.end]) for find, new in redacted.changes]
    typed = [
        Find(*match.span(), stand_in)
        for stand_in in {new for _, new in redacted.changes}
        if stand_in in text
        for match in re.finditer(re.escape(stand_in), text)
    ]
    replaced = [(find.start, find.end) for find, _ in redacted.changes]
    pairs += [(each.start, each.stand_in, each.stand_in) for each in outside(typed, replaced)]
    return [[stand_in, original] for _, stand_in, original in sorted(pairs)]


def locate(stored: str, pairs: Iterable[Sequence[str]]) -> list[tuple[Find, str]]:
    """Each stand-in's place in the stored text, and its original. An erased one has no place."""
    changes, position = [], 0
    for stand_in, original in pairs:
        if (start := stored.find(stand_in, position)) >= 0:
            position = start + len(stand_in)
            if original != stand_in:
                changes.append((Find(start, position, stand_in), original))
    return changes


def as_sent(restored: Message, kept: Mapping[str, Any]) -> Message:
    """With the details that replacing names had changed. An offset inside a name is lost by it."""
    if not (details := kept.get("details")):
        return restored
    return replace(
        restored,
        lead=details.get("lead", restored.lead),
        words=tuple(Word(*each) for each in details.get("words", ())) or restored.words,
        quoted=tuple((start, end) for start, end in details.get("quoted", ())) or restored.quoted,
    )


def without_false_signs(text: str) -> str:
    """In "what an @idiot", "@kill @yourself" and "@kill_yourself" nobody is called.

    No offset moves.
    """

    def described(match: re.Match[str]) -> str:
        return match[0].replace("@", " ") if _is_everyday(match[0].partition("@")[2]) else match[0]

    def spelled_out(match: re.Match[str]) -> str:
        # "@noob @trash come here" calls two people.
        people = all(is_abusive((word,)) for word in words_of(match[0]))
        return match[0].replace("@", " ") if _is_everyday(match[0]) and not people else match[0]

    def joined(match: re.Match[str]) -> str:
        words = re.sub("[@_.-]", " ", match[0])
        return words if _is_everyday(words) else match[0]

    if "@" not in text:
        return text
    text = _JOINED_WORDS.sub(joined, text)
    return _SIGNED_WORDS.sub(spelled_out, _DESCRIBED.sub(described, text))


def _is_everyday(text: str) -> bool:
    return familiarity(words_of(text)) is Familiarity.EVERYDAY
