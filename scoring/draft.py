"""The symbolic half of a reading: what the rules find in a message, and what the model may see."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from scoring.messages import Category, Kind, Message
from scoring.rules.base import ALL_BUT_PROFANITY, Aim, Finding
from scoring.rules.tree import SPEECH, TONE, Rulebook
from scoring.text.line import Line, Token
from scoring.text.pipeline import Pipeline
from scoring.text.vocabulary import ORDINARY, foreign_frequencies, frequencies

# A line of more words than this is a sentence, in which a rude word may be aimed at no one.
SENTENCE = 6

_FOND = 0.82
_PLAYFUL = 0.88
_LONE_TABOO = 0.55
_AROUND = 5
_STAND_INS = {"en": "friend", "fr": "ami"}
# Speech recognition that is at least this sure of a word is taken at its word.
_SURE = 0.7
_AIMS = (
    (Aim.GROUP, ("GROUP", "SLUR")),
    (Aim.LISTENER, ("YOU", "YOUR", "YOURSELF", "THEE")),
    (Aim.SOMEONE, ("THIRD", "THEIR", "PEOPLE")),
)


@dataclass(slots=True)
class Draft:
    line: Line
    # The message's text starts at this offset of the line's, after its lead.
    origin: int
    findings: Sequence[Finding]
    excused: Sequence[Finding]
    protest: bool
    # The words that the model may read, those of the lead apart.
    lead: Sequence[Token]
    words: Sequence[Token]
    # Whom those words speak of.
    aim: Aim
    # Categories that a guard rules out for the whole line.
    barred: Collection[Category]
    # How sure speech recognition was.
    confidence: float
    # What is left of an insult in this line's tone.
    tone: float

    @property
    def mentioned(self) -> str | None:
        if "@user" not in self.line.tags:
            return None
        names = (
            self.line.text[each.start : each.end] for each in self.words if each.word == "@user"
        )
        return next((name.strip("<@!>") for name in names), None)

    def place(self, first: Token, last: Token) -> tuple[int, int]:
        """The span of the message's own text from one word to another."""
        return max(first.start - self.origin, 0), last.end - self.origin


def draft(message: Message, pipeline: Pipeline, rulebook: Rulebook) -> Draft:
    lead = f"{message.lead} " if message.lead else ""
    line = pipeline.parse(lead + message.text, message.language)
    analysis = rulebook.analyse(line)
    first = sum(token.end <= len(lead) for token in line.tokens) if lead else 0

    findings = [finding for finding in analysis.findings if finding.span.stop > first]
    if not line.supported:
        # "Hoe" is harmless in Dutch, and "slut" in Swedish.
        findings = [each for each in findings if not _is_foreign(line, each)]
    if message.words:
        findings = [_as_heard(each, line, message, len(lead)) for each in findings]
    lone_taboo = (
        (message.kind is Kind.SPOKEN or bool(message.words))
        and SPEECH in rulebook.enabled
        and _is_lone_taboo(findings, line)
    )
    if lone_taboo:
        findings = [replace(each, weight=min(each.weight, _LONE_TABOO)) for each in findings]

    hidden: set[int] = set()
    barred: set[Category] = set()
    for cover in analysis.covers:
        if cover.categories == ALL_BUT_PROFANITY:
            hidden.update(_widened(cover.span, line, findings))
        else:
            barred.update(cover.categories)
    if lone_taboo:
        hidden.update(findings[0].head)
    tokens = list(line.tokens)
    # A harmless word gets a stand-in, since "you are a" alone reads as the start of an insult.
    for index in line.harmless:
        tokens[index] = replace(tokens[index], word=_STAND_INS[line.language])
    shown = [token for index, token in enumerate(tokens) if index not in hidden]
    shown_lead = first - sum(index < first for index in hidden)
    tags = {tag for token in shown for tag in token.tags} if hidden else line.tags
    return Draft(
        line,
        len(lead),
        findings,
        analysis.excused,
        analysis.protest,
        lead=shown[:shown_lead],
        words=shown[shown_lead:],
        aim=next((aim for aim, signs in _AIMS if not tags.isdisjoint(signs)), Aim.NOBODY),
        barred=barred,
        confidence=_trust(message, 0, len(message.text)) if message.words else 1.0,
        tone=_tone(line) if TONE in rulebook.enabled else 1.0,
    )


def _tone(line: Line) -> float:
    """Laughter beside a word or two is jeering; in a longer line it is more often play."""
    if "AFFECTION" in line.tags:
        return _FOND
    return _PLAYFUL if "LAUGHTER" in line.tags and len(line.tokens) > SENTENCE else 1.0


def _widened(span: range, line: Line, findings: Sequence[Finding]) -> range:
    """The span with the words around it in its clause, which would mislead on their own."""
    kept = {index for each in findings if each.weight > 0.5 and each.aim for index in each.span}
    start, stop = span.start, span.stop
    while not line.break_at(start) and start - 1 not in kept and span.start - start < _AROUND:
        start -= 1
    while not line.break_at(stop) and stop not in kept and stop - span.stop < _AROUND:
        stop += 1
    return range(start, stop)


def _is_foreign(line: Line, finding: Finding) -> bool:
    """Whether it rests on an ordinary word of ours that is commoner still somewhere else."""
    word = line.tokens[finding.head.start].word
    zipf = frequencies(line.language).get(word, 0)
    return ORDINARY <= zipf < foreign_frequencies().get(word, 0) - 0.4


def _is_lone_taboo(findings: Sequence[Finding], line: Line) -> bool:
    """Whether everything found rests on one taboo word, with nothing said of the listener.

    "You can't" is easily misheard, so a bare "you" in front does not make it certain.
    """
    if not findings or len({finding.head for finding in findings}) > 1:
        return False
    tags = line.tokens[findings[0].head.start].tags
    return ("TABOO" in tags or "SLUR" in tags) and all(len(each.span) <= 2 for each in findings)


def _as_heard(finding: Finding, line: Line, message: Message, origin: int) -> Finding:
    start, end = line.offsets(finding.head.start, finding.head.stop)
    return replace(finding, weight=finding.weight * _trust(message, start - origin, end - origin))


def _trust(message: Message, start: int, end: int) -> float:
    """1 where speech recognition was sure of every word in the span, and down to a half."""
    heard = (word.confidence for word in message.words if word.start < end and start < word.end)
    return 0.5 + 0.5 * min(max(min(heard, default=1.0), 0.0) / _SURE, 1.0)
