"""What decisions say about the lexicon: words that it lacks, and entries and rules that misfire."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from scoring.analysis.reading import Reading
from scoring.learning.examples import Example
from scoring.learning.metrics import wilson
from scoring.messages import Category
from scoring.policy import Mode, Policy
from scoring.scorer import Scorer
from scoring.terms import Term, TermClass
from scoring.text.characters import fold
from scoring.text.line import Break, Line
from scoring.text.pipeline import pipeline
from scoring.text.vocabulary import frequencies

Cause = tuple[Literal["term", "rule"], str]

LEAST_SPEAKERS = 3
_MOSTLY = 0.7
_LONGEST_PHRASE = 3
# On the Zipf scale, about "door". Such words take far more evidence to make a term of.
_EVERYDAY = 5.0
_WEIGHT = 0.85
_EXAMPLES = 5
_NAME = re.compile(r"[\w-]+")


@dataclass(frozen=True, slots=True)
class NewTerm:
    """`missed` counts the confirmed lines that the policy does not flag by their words."""

    term: Term
    confirmed: int
    rejected: int
    missed: int
    speakers: int
    examples: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Misfire:
    """A term for the allowed list, or a rule to switch off."""

    kind: Literal["term", "rule"]
    name: str
    confirmed: int
    rejected: int
    speakers: int
    examples: tuple[int, ...]


def new_terms(
    examples: Sequence[Example],
    policy: Policy | None = None,
    *,
    readings: Sequence[Reading] | None = None,
    limit: int = 20,
) -> list[NewTerm]:
    """Words and phrases that mark confirmed lines, by how many misses each would catch."""
    labelled = _Labelled(examples, policy or Policy(), readings)
    policy = labelled.policy
    parser = pipeline(tuple(policy.languages), tuple(policy.terms), tuple(policy.allowed))
    people = ((each.message.speaker, each.message.to, *each.message.nearby) for each in examples)
    names = {fold(name).text for each in people for name in each if name}
    uses: dict[str, list[int]] = defaultdict(list)
    languages = {}
    for row, reading in labelled.readings.items():
        line = parser.parse(examples[row].message.text, examples[row].message.language)
        languages[row] = line.language
        for phrase in set(_phrases(line, reading, names)):
            uses[phrase].append(row)

    found = []
    for phrase, rows in uses.items():
        confirmed, rejected = labelled.split(rows)
        if (speakers := labelled.speakers(confirmed)) < LEAST_SPEAKERS:
            continue
        # Only the lines that go unflagged would change, so they are what a term is judged by.
        quiet = [row for row in rows if row not in labelled.flagged]
        if not (missed := labelled.split(quiet)[0]):
            continue
        precision = wilson(labelled.weight(missed) / labelled.weight(quiet), len(quiet))
        language = Counter(languages[row] for row in confirmed).most_common(1)[0][0]
        everyday = all(frequencies(language).get(word, 0) >= _EVERYDAY for word in phrase.split())
        needed = (precision.low if everyday else precision.value, len(confirmed) / len(rows))
        if min(needed) >= _MOSTLY and (len(missed) > 1 or " " not in phrase):
            term = Term(phrase, TermClass.ABUSIVE, _WEIGHT, language, labelled.leaning(confirmed))
            shown = tuple(dict.fromkeys([*missed, *confirmed]))[:_EXAMPLES]
            new = NewTerm(term, len(confirmed), len(rejected), len(missed), speakers, shown)
            zipf = frequencies(language)
            rarest = min(zipf.get(word, 0) for word in phrase.split())
            order = (-len(missed) * precision.low, rarest, phrase.count(" "), phrase)
            found.append((order, new, missed))

    # Each must catch misses that those above it do not, or one catchphrase would fill the list.
    chosen: list[NewTerm] = []
    mended: set[int] = set()
    for _, new, missed in sorted(found, key=lambda each: each[0]):
        if len(chosen) < limit and 2 * len(set(missed) - mended) > len(missed):
            chosen.append(new)
            mended.update(missed)
    return chosen


def misfires(
    examples: Sequence[Example],
    policy: Policy | None = None,
    *,
    readings: Sequence[Reading] | None = None,
    limit: int = 20,
) -> list[Misfire]:
    """Terms and rules whose lines are mostly rejected, the most rejected first."""
    labelled = _Labelled(examples, policy or Policy(), readings)
    uses: dict[Cause, list[int]] = defaultdict(list)
    for row, reading in labelled.readings.items():
        for cause in set(_causes(reading, labelled.policy)):
            uses[cause].append(row)

    found = []
    spared: set[int] = set()
    # Switching a rule off is the blunter remedy, so it is judged on what the terms leave.
    for (kind, name), rows in sorted(uses.items(), key=lambda item: item[0][0] == "rule"):
        confirmed, rejected = labelled.split(rows)
        left = set(rejected) - spared if kind == "rule" else rejected
        mostly = len(left) >= _MOSTLY * (len(left) + len(confirmed))
        if mostly and labelled.speakers(left) >= LEAST_SPEAKERS:
            speakers, shown = labelled.speakers(rejected), tuple(rejected[:_EXAMPLES])
            found.append(Misfire(kind, name, len(confirmed), len(rejected), speakers, shown))
            spared.update(rejected if kind == "term" else ())
    return sorted(found, key=lambda each: (each.confirmed - each.rejected, each.name))[:limit]


class _Labelled:
    """The examples that have a label, by their index."""

    def __init__(
        self, examples: Sequence[Example], policy: Policy, readings: Sequence[Reading] | None
    ) -> None:
        self.examples, self.policy = examples, policy
        readings = readings or Scorer(policy).read([each.message for each in examples])
        pairs = enumerate(zip(examples, readings, strict=True))
        self.readings = {row: reading for row, (each, reading) in pairs if each.label is not None}
        self.flagged = {
            row
            for row, reading in self.readings.items()
            for category, score in reading.categories.items()
            if _is_watched(category, policy) and score >= policy.threshold(category)
        }

    def split(self, rows: Sequence[int]) -> tuple[list[int], list[int]]:
        """The confirmed, and the rejected."""
        confirmed = [row for row in rows if self.examples[row].label]
        return confirmed, [row for row in rows if not self.examples[row].label]

    def weight(self, rows: Iterable[int]) -> float:
        return sum(self.examples[row].weight for row in rows)

    def speakers(self, rows: Iterable[int]) -> int:
        """A line with no speaker is pooled with nobody, but copies of it count once."""
        messages = (self.examples[row].message for row in rows)
        return len({each.speaker or (each.text,) for each in messages})

    def leaning(self, rows: Collection[int]) -> str:
        """The category that most of the lines hint at, or else insult."""
        hints = Counter(
            category
            for row in rows
            for category, score in self.readings[row].categories.items()
            if score >= 0.4 and category != Category.PROFANITY
        )
        leading = (each for each, count in hints.most_common(1) if 2 * count > len(rows))
        return next(leading, Category.INSULT)


def _phrases(line: Line, reading: Reading, names: Collection[str]) -> Iterator[str]:
    """Runs of words with no lexicon term, name, number, stand-in, or allowed or excused word."""
    termed = {index for each in line.terms.values() for index in range(each.start, each.end)}
    readable = {end for _, end in reading.offsets}
    named = {
        at
        for word in _NAME.finditer(line.text)
        if fold(word[0]).text in names
        for at in range(*word.span())
    }
    run: list[str] = []
    for index, token in enumerate(line.tokens):
        if (
            index in termed
            or index in line.harmless
            or token.start in named
            or token.end not in readable
            or any(character == "@" or character.isdigit() for character in token.word)
        ):
            run = []
            continue
        run = [*(run[1 - _LONGEST_PHRASE :] if token.before is Break.NONE else ()), token.word]
        phrases = (" ".join(run[start:]) for start in range(len(run)))
        yield from (each for each in phrases if len(each) > 1 or not each.isalpha())


def _causes(reading: Reading, policy: Policy) -> Iterator[Cause]:
    """The terms and rules that could have put a line in the queue."""
    for each in reading.highlights if reading.notable else ():
        if _is_watched(each.category, policy):
            if each.term:
                yield "term", each.term
            # A model is retrained, not switched off.
            if not each.rule.startswith("model."):
                yield "rule", each.rule


def _is_watched(category: str, policy: Policy) -> bool:
    return policy.mode(category) in (Mode.SUPERVISED, Mode.AUTOMATIC)
