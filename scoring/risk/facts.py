"""What is known of a speaker: what the platform says, and counts of what they wrote."""

import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

from scoring.languages import LANGUAGES
from scoring.messages import Kind, Message, Score
from scoring.policy import Policy
from scoring.scorer import Scorer
from scoring.terms import TermClass
from scoring.text.characters import fold
from scoring.text.pipeline import Pipeline, pipeline
from scoring.text.vocabulary import ORDINARY, frequencies

# A sentence, or as much of one as a message might hold.
_SENTENCE = re.compile(r"(?:\S*[^\s.!?](?:[^\S\n]+)){0,24}\S+")
_NAME_PARTS = re.compile(r"(?<=[a-z])(?=[A-Z])|[_.\-]+|^\d+|\d+$")


@dataclass(frozen=True, slots=True)
class Profile:
    """`messages` overrides the number that `Activity` counted."""

    age: float | None = None
    membership_years: float | None = None
    uploads: float | None = None
    subscriptions: float | None = None
    messages: float | None = None
    profane_name: bool | None = None


@dataclass(frozen=True, slots=True)
class Activity:
    """Sums over a speaker's messages, so that batches can be added up in any order."""

    messages: int = 0
    words: int = 0
    profanity: int = 0
    second_person: int = 0
    first_person: int = 0
    misspelling: int = 0
    # Abusive messages, as the detector has it: one counts in part if it is unsure.
    abuse: float = 0.0

    def __add__(self, other: "Activity") -> "Activity":
        return Activity(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def activity(
    messages: Sequence[Message], scores: Sequence[Score], policy: Policy | None = None
) -> Activity:
    parser = _parser(policy)
    counts = (
        _count(message.without_quotes(), score, parser)
        for message, score in zip(messages, scores, strict=True)
        if message.kind in (Kind.TYPED, Kind.SPOKEN)
        if score.flags or not score.concerns  # However despair is worded, it counts against nobody.
    )
    return sum(counts, Activity())


def joined_activity(text: str, messages: int, scorer: Scorer) -> Activity:
    """Of so many messages run together in one text, which is read a sentence at a time."""
    sentences = [Message(each) for each in _SENTENCE.findall(text)]
    return replace(activity(sentences, scorer.score(sentences), scorer.policy), messages=messages)


def profane_name(name: str, policy: Policy | None = None) -> bool:
    line = _parser(policy).parse(_NAME_PARTS.sub(" ", name))
    return any(each.term.term_class is not TermClass.CONTROVERSIAL for each in line.terms.values())


def _parser(policy: Policy | None) -> Pipeline:
    policy = policy or Policy()
    return pipeline(tuple(policy.languages), tuple(policy.terms), tuple(policy.allowed))


def _count(message: Message, score: Score, parser: Pipeline) -> Activity:
    line = parser.parse(message.text, message.language)
    zipf = frequencies(line.language)
    written = [word for word in fold(message.text).text.split() if any(map(str.isalnum, word))]
    bare = (word.strip("\"'.,!?;:()") for word in written)
    words = [token.word for token in line.tokens]
    return Activity(
        messages=1,
        words=len(written),
        profanity=len({each.end for each in line.terms.values()}),
        second_person=sum(word in LANGUAGES[line.language].second_person for word in words),
        first_person=sum(word in LANGUAGES[line.language].first_person for word in words),
        misspelling=sum(word[:1].isalpha() and zipf.get(word, 0) < ORDINARY for word in bare),
        abuse=score.score**2,
    )
