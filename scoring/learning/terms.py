"""What decisions say about the lexicon: words that it lacks, and entries and rules that misfire."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from scoring.engine import Scorer
from scoring.learning.examples import Example
from scoring.learning.metrics import wilson
from scoring.messages import Category
from scoring.policy import Policy, Term, TermClass
from scoring.reading import Reading
from scoring.text.characters import fold
from scoring.text.line import Break, Line
from scoring.text.pipeline import pipeline
from scoring.text.vocabulary import frequencies

LEAST_SPEAKERS = 3
_LEAST_LINES = 3
_MOSTLY = 0.7
_LONGEST_PHRASE = 3
# Words as common as "like" (on the Zipf scale) are no term alone.
_EVERYDAY = 5.0
_EXAMPLES = 5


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


@dataclass
class _Uses:
    """The indexes of the labelled lines that have something in them."""

    confirmed: list[int] = field(default_factory=list)
    rejected: list[int] = field(default_factory=list)

    def add(self, index: int, example: Example) -> None:
        (self.confirmed if example.label else self.rejected).append(index)


def new_terms(
    examples: Sequence[Example],
    policy: Policy | None = None,
    *,
    readings: Sequence[Reading] | None = None,
    limit: int = 20,
) -> list[NewTerm]:
    """Words and phrases that mark confirmed lines, by how many misses each would mend."""
    policy = policy or Policy()
    readings = _read(examples, policy, readings)
    parser = pipeline(tuple(policy.languages), tuple(policy.terms), tuple(policy.allowed))
    names = {
        fold(name).text
        for each in examples
        for name in (each.message.speaker, each.message.to, *each.message.nearby)
        if name
    }
    uses: dict[str, _Uses] = defaultdict(_Uses)
    languages: dict[int, str] = {}
    for index, (example, reading) in enumerate(zip(examples, readings, strict=True)):
        if example.label is not None:
            line = parser.parse(example.message.text, example.message.language)
            languages[index] = line.language
            for phrase in set(_phrases(line, reading, names)):
                uses[phrase].add(index, example)

    labels = [each.label for each in examples if each.label is not None]
    usual = sum(labels) / len(labels) if labels else 0
    found = []
    for phrase, use in uses.items():
        speakers = _speakers(examples, use.confirmed)
        if len(use.confirmed) < _LEAST_LINES or speakers < LEAST_SPEAKERS:
            continue
        # A sampled line that was passed stands for many that the term would flag too.
        hits, alarms = (
            sum(examples[index].weight for index in rows) for rows in (use.confirmed, use.rejected)
        )
        precision = wilson(hits / (hits + alarms), len(use.confirmed) + len(use.rejected))
        missed = [index for index in use.confirmed if not _flags(readings[index], policy)]
        if precision.value < max(_MOSTLY, usual) or not missed:
            continue
        language = Counter(languages[index] for index in use.confirmed).most_common(1)[0][0]
        weight = round(min(max(precision.low, 0.8), 0.9), 2)
        term = Term(phrase, TermClass.ABUSIVE, weight, language, _category(readings, use.confirmed))
        shown = tuple(dict.fromkeys([*missed, *use.confirmed]))[:_EXAMPLES]
        suggestion = NewTerm(
            term, len(use.confirmed), len(use.rejected), len(missed), speakers, shown
        )
        found.append((-len(missed) * precision.low, phrase.count(" "), phrase, suggestion, missed))

    # Each suggestion must mend misses that those above it leave, or one catchphrase fills the list.
    chosen: list[NewTerm] = []
    mended: set[int] = set()
    for *_, suggestion, missed in sorted(found, key=lambda each: each[:3]):
        if len(chosen) < limit and 2 * len(set(missed) - mended) > len(missed):
            chosen.append(suggestion)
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
    policy = policy or Policy()
    readings = _read(examples, policy, readings)
    uses: dict[tuple[Literal["term", "rule"], str], _Uses] = defaultdict(_Uses)
    for index, (example, reading) in enumerate(zip(examples, readings, strict=True)):
        if example.label is None or not reading.notable:
            continue
        causes = [
            each
            for each in reading.highlights
            if each.category is not Category.PROFANITY or _flags(reading, policy, swearing=True)
        ]
        for term in {each.term for each in causes if each.term}:
            uses["term", term].add(index, example)
        # The models are retrained, not switched off.
        for rule in {each.rule for each in causes if not each.rule.startswith("model.")}:
            uses["rule", rule].add(index, example)

    found = [
        Misfire(kind, name, len(use.confirmed), count, speakers, tuple(use.rejected[:_EXAMPLES]))
        for (kind, name), use in uses.items()
        if (count := len(use.rejected)) >= _LEAST_LINES
        if count >= _MOSTLY * (count + len(use.confirmed))
        if (speakers := _speakers(examples, use.rejected)) >= LEAST_SPEAKERS
    ]
    # Switching a rule off is the blunter remedy, so it must spare lines that no term does.
    spared = {i for each in found if each.kind == "term" for i in uses["term", each.name].rejected}
    found = [
        each
        for each in found
        if each.kind == "term" or _mostly_rejected(uses["rule", each.name], spared)
    ]
    return sorted(found, key=lambda each: (each.confirmed - each.rejected, each.name))[:limit]


def _mostly_rejected(use: _Uses, spared: set[int]) -> bool:
    left = len(set(use.rejected) - spared)
    return left >= _LEAST_LINES and left >= _MOSTLY * (left + len(use.confirmed))


def _read(
    examples: Sequence[Example], policy: Policy, readings: Sequence[Reading] | None
) -> Sequence[Reading]:
    return readings or Scorer(policy).read([each.message for each in examples])


def _phrases(line: Line, reading: Reading, names: set[str]) -> Iterator[str]:
    """Runs of words with no lexicon term, name, number, stand-in or excused word in them."""
    termed = {index for each in line.terms.values() for index in range(each.start, each.end)}
    readable = {end for _, end in reading.offsets}
    named = [
        word.span() for word in re.finditer(r"[\w-]+", line.text) if fold(word[0]).text in names
    ]
    zipf = frequencies(line.language)
    run: list[str] = []
    for index, token in enumerate(line.tokens):
        if token.before is not Break.NONE:
            run = []
        if (
            index in termed
            or token.end not in readable
            or token.word.startswith("@")
            or any(character.isdigit() for character in token.word)
            or any(start < token.end and token.start < end for start, end in named)
        ):
            run = []
            continue
        run = [*run[1 - _LONGEST_PHRASE :], token.word]
        if zipf.get(token.word, 0) < _EVERYDAY and not (
            token.word.isascii() and len(token.word) < 2
        ):
            yield token.word
        for start in range(len(run) - 1):
            if any(zipf.get(word, 0) < _EVERYDAY + 1 for word in run[start:]):
                yield " ".join(run[start:])


def _flags(reading: Reading, policy: Policy, swearing: bool = False) -> bool:
    """Whether a line passes a threshold by its own words: that of swearing, or any other."""
    return any(
        score >= policy.threshold(category) and policy.mode(category) not in ("off", "shadow")
        for category, score in reading.categories.items()
        if not swearing or category is Category.PROFANITY
    )


def _speakers(examples: Sequence[Example], rows: Sequence[int]) -> int:
    """A line with no speaker is pooled with nobody, but copies of it count once."""
    messages = (examples[index].message for index in rows)
    keys: set[Hashable] = {each.speaker or (each.text,) for each in messages}
    return len(keys)


def _category(readings: Sequence[Reading], rows: Sequence[int]) -> Category:
    """The category that most of the lines lean to, or else insult."""
    leanings = Counter(
        category
        for index in rows
        for category, score in readings[index].categories.items()
        if score >= 0.4 and category is not Category.PROFANITY
    )
    leading = (each for each, count in leanings.most_common(1) if 2 * count > len(rows))
    return next(leading, Category.INSULT)
