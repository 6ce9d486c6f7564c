"""The symbolic half of a reading: what the rules find in a message, and what the model may see."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from scoring.analysis import speech
from scoring.analysis.model_text import ModelText, model_text
from scoring.messages import Aim, Highlight, Kind, Message
from scoring.rules.base import Finding
from scoring.rules.tree import SPEECH, TONE, Analysis, Cover, Rulebook
from scoring.text.line import Line, Token
from scoring.text.pipeline import Pipeline
from scoring.text.vocabulary import common_words

# Laughter softens only a line of more words than this.
_SENTENCE = 6
_FOND = 0.82
_PLAYFUL = 0.88
_AROUND = 5
_AIMS = (
    (Aim.GROUP, ("GROUP", "SLUR")),
    (Aim.LISTENER, ("YOU", "YOUR", "YOURSELF", "THEE")),
    (Aim.SOMEONE, ("THIRD", "THEIR", "PEOPLE")),
)


@dataclass(slots=True)
class ParsedMessage:
    line: Line
    # The message's text starts at this offset of the line's, after its lead.
    origin: int
    findings: Sequence[Finding]
    excused: Sequence[Finding]
    protest: bool
    # The words that the model may read, those of the lead apart.
    lead: Sequence[Token]
    words: Sequence[Token]
    # The indexes of the rest.
    hidden: Collection[int]
    # The message as a model may read it, without its lead.
    readable: ModelText
    # Whom those words speak of.
    aim: Aim
    # Categories in which the model counts for little, since a guard for them excused all there was.
    barred: Collection[str]
    # How sure speech recognition was.
    confidence: float
    # What is left of an insult in this line's tone.
    tone: float
    # As `Reading.signs`, from the rules.
    signs: Mapping[str, float]

    @property
    def mentioned(self) -> str | None:
        if "@user" not in self.line.tags:
            return None
        names = (
            self.line.text[each.start : each.end] for each in self.words if each.word == "@user"
        )
        return next((name.strip("<@!>") for name in names), None)

    def words_in(self, highlights: Iterable[Highlight]) -> set[str]:
        marked = {at + self.origin for each in highlights for at in range(each.start, each.end)}
        return {token.word for token in self.words if token.start in marked} if marked else set()

    def place(self, first: Token, last: Token) -> tuple[int, int]:
        """The span of the message's own text from one word to another."""
        return max(first.start - self.origin, 0), last.end - self.origin


def apply_rules(message: Message, pipeline: Pipeline, rulebook: Rulebook) -> ParsedMessage:
    lead = f"{message.lead} " if message.lead else ""
    line = pipeline.parse(lead + message.text, message.language, message.room_language)
    analysis = rulebook.analyse(line)
    first = sum(token.end <= len(lead) for token in line.tokens) if lead else 0

    findings = [finding for finding in analysis.findings if finding.span.stop > first]
    foreign = [x for x in findings if line.spoken != line.language and _is_foreign(line, x)]
    findings = [each for each in findings if each not in foreign] if foreign else findings
    hidden = _hidden(line, analysis.covers, findings) if analysis.covers or line.harmless else set()
    hidden.update(analysis.prefix)
    if foreign and len(line.tokens) == 1:  # With no word around it, the model would be misled too.
        hidden.add(0)
    if message.words:
        findings = speech.as_heard(findings, line, message, len(lead))
    is_spoken = message.kind is Kind.SPOKEN or message.words
    if is_spoken and SPEECH in rulebook.enabled and (word := speech.lone_taboo(findings, line)):
        findings = [replace(each, weight=min(each.weight, speech.LONE_TABOO)) for each in findings]
        hidden.update(word)

    shown = [token for index, token in enumerate(line.tokens) if index not in hidden]
    shown_lead = first - sum(index < first for index in hidden)
    tags = {tag for token in shown for tag in token.tags} if hidden else line.tags
    return ParsedMessage(
        line,
        len(lead),
        findings,
        analysis.excused,
        analysis.protest,
        lead=shown[:shown_lead],
        words=shown[shown_lead:],
        hidden=hidden,
        readable=model_text(line, hidden, len(lead)),
        aim=next((aim for aim, signs in _AIMS if not tags.isdisjoint(signs)), Aim.NOBODY),
        barred=_barred(analysis),
        confidence=speech.overall_trust(message),
        tone=_tone(line) if TONE in rulebook.enabled else 1.0,
        signs=analysis.signs,
    )


def _barred(analysis: Analysis) -> Collection[str]:
    if not analysis.covers:
        return ()
    guarded = {category for cover in analysis.covers for category in cover.categories}
    excused = {each.category for each in analysis.excused if each.category in guarded}
    if analysis.prefix:  # The model reads the rest as the speaker's own words.
        excused.update(guarded)
    return excused.difference(each.category for each in analysis.findings)


def _hidden(line: Line, covers: Sequence[Cover], findings: Sequence[Finding]) -> set[int]:
    """What is excused or harmless, and the words around it, which would mislead on their own."""
    kept = {index for each in findings if each.weight > 0.5 and each.aim for index in each.span}
    hidden: set[int] = set()
    excused = [cover.span for cover in covers if not cover.categories]
    for span in (*excused, *(range(index, index + 1) for index in line.harmless)):
        start, stop = span.start, span.stop
        while not line.break_at(start) and start - 1 not in kept and span.start - start < _AROUND:
            start -= 1
        while not line.break_at(stop) and stop not in kept and stop - span.stop < _AROUND:
            stop += 1
        hidden.update(range(start, stop))
    return hidden


def _tone(line: Line) -> float:
    """Laughter beside a word or two is jeering; in a sentence it is more often play."""
    if "AFFECTION" in line.tags:
        return _FOND
    return _PLAYFUL if "LAUGHTER" in line.tags and len(line.tokens) > _SENTENCE else 1.0


def _is_foreign(line: Line, finding: Finding) -> bool:
    """Whether it rests on a word that is ordinary in the line's own language, as Dutch "hoe" is."""
    word = line.tokens[finding.head.start].word
    return word in common_words(line.spoken) or line.tokens[finding.head.start].respelt
