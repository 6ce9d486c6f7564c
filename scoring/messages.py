"""What goes into the scorer, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import IntEnum, StrEnum


class Category(StrEnum):
    """The keys that code and rules name. Any string can be a category: see `Policy.categories`."""

    INSULT = "insult"
    THREAT = "threat"
    SEXUAL = "sexual"
    HATE = "hate"
    SELF_HARM = "self_harm"
    BLACKMAIL = "blackmail"
    DOXXING = "doxxing"
    PROFANITY = "profanity"
    AT_RISK = "at_risk"
    CHILD_SAFETY = "child_safety"
    SCAM = "scam"
    STALKING = "stalking"
    RAID = "raid"


class Kind(StrEnum):
    """The last four are events with no words. All but a join are a protest by their speaker."""

    TYPED = "typed"
    SPOKEN = "spoken"
    LEFT = "left"
    BLOCKED = "blocked"
    MUTED = "muted"
    JOINED = "joined"


class Aim(IntEnum):
    """Whom the words are meant for, from least to most pointed."""

    NOBODY = 0
    SOMEONE = 1
    GROUP = 2
    LISTENER = 3


@dataclass(frozen=True, slots=True)
class Word:
    """How sure speech recognition was of a span of the text, from 0 to 1."""

    start: int
    end: int
    confidence: float


@dataclass(frozen=True, slots=True)
class Message:
    """One utterance. Without a speaker it is pooled with nobody."""

    text: str
    speaker: str | None = None
    room: str | None = None
    time: datetime | None = None
    language: str | None = None
    kind: Kind = Kind.TYPED
    to: str | None = None
    nearby: tuple[str, ...] = ()
    words: tuple[Word, ...] = ()
    # The start of the sentence, when captions cut it over several messages.
    lead: str = ""
    # The spans of the text, as start and end, that the speaker forwarded or quoted.
    quoted: tuple[tuple[int, int], ...] = ()
    # What the room has been speaking. It settles only a line whose own words leave that open.
    room_language: str | None = None

    def without_quotes(self) -> "Message":
        """With only the speaker's own words. Spaces stand for the rest, so offsets stay true."""
        if not self.quoted:
            return self
        characters = list(self.text)
        for start, end in self.quoted:
            characters[start:end] = " " * len(characters[start:end])
        return replace(self, text="".join(characters), quoted=())


@dataclass(frozen=True, slots=True)
class Highlight:
    """A span of a message's text, in code points. `rule` is a path: module.submodule.rule."""

    start: int
    end: int
    category: str
    rule: str
    weight: float
    # The lexicon entry that fired, as the lexicon spells it, if one did.
    term: str = ""
    slur: bool = False


@dataclass(frozen=True, slots=True)
class Score:
    """The verdict on one message, in its conversation."""

    score: float = 0.0
    categories: Mapping[str, float] = field(default_factory=dict)
    # The categories that passed their threshold and may open a case: strongest first, but an
    # insult after anything graver.
    flags: tuple[str, ...] = ()
    highlights: tuple[Highlight, ...] = ()
    # One sentence for a moderator. It may name speakers, and never quotes the text.
    reason: str = ""
    # The speaker it is aimed at, where that is known.
    target: str | None = None
    # How many speakers went for that target in the window, this one included.
    attackers: int = 1
    protested: bool = False
    # False for text in a language that nothing here reads: it is unread, not clean.
    supported: bool = True
    # The code of that language. One that is not among the policy's is read by the model alone.
    language: str = ""
    # The signs that the speaker needs help which passed their threshold. They are no offence, so
    # they are never among `flags`, and add nothing to `score`.
    concerns: tuple[str, ...] = ()

    @property
    def concern(self) -> bool:
        return bool(self.concerns)

    @property
    def flagged(self) -> bool:
        return bool(self.flags)
