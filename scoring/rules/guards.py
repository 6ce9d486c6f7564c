"""Guards: the ways that harsh words can be present and attack no one."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from scoring.languages import LANGUAGES
from scoring.messages import Category
from scoring.rules import pattern_files
from scoring.rules.base import Excuse, Guard
from scoring.text.line import Line, Token

_GAME_REACH = 20  # Words.
_ORDER = 3  # Words. A longer question may be meant: "why not kill yourself?"
_ORDER_CHARACTERS = 4
_FILLERS = 2  # Words such as "lol", or a mention.


def _runs(marks: Iterable[bool]) -> Iterator[range]:
    """The stretches of words that are marked."""
    start = 0
    for marked, run in groupby(marks):
        stop = start + len(list(run))
        if marked:
            yield range(start, stop)
        start = stop


class Quotation:
    """Quotation marks alone excuse nothing, or anyone could type them."""

    path = "guard.quotation.marks"
    description = "Words in quotation marks, in a line that talks about what was said"
    categories = ()

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [[frozenset({"SPEECH"})]]

    def cover(self, line: Line) -> Iterator[range]:
        tokens = line.tokens
        if any(pattern_files.matches("part.reporting", line)) and not all(
            token.quoted for token in tokens if "SPEECH" in token.tags
        ):
            yield from _runs(token.quoted for token in tokens)


class Prefix(Excuse):
    """Anyone can type "he said" before a threat. A real report says more than that."""

    def prefixes(self, line: Line) -> Iterator[range]:
        mine = LANGUAGES[line.language].first_person
        for span, _ in self.matches(line):
            said = line.tokens[span.stop : _clause_end(line, span.stop)]
            others = len(line.tokens) - len(span) - len(said)
            # Such as whom it was said to, what the speaker makes of it, or quotation marks.
            says_more = not said or others > _FILLERS or said[-1].word in mine or said[0].quoted
            if not says_more and not any("GROUP" in token.tags for token in said):
                yield span

    def cover(self, line: Line) -> Iterator[range]:
        if "AGREEING" not in line.tags:
            yield from (range(x.start, _clause_end(line, x.stop)) for x in self.prefixes(line))


PREFIX = Prefix(
    "guard.quotation.prefix",
    'An insult follows a bare "he said", which excuses nothing graver',
    frozenset({Category.INSULT}),
)


class Report(Excuse):
    def cover(self, line: Line) -> Iterator[range]:
        bare = {index for span in PREFIX.prefixes(line) for index in span}
        return (span for span in super().cover(line) if bare.isdisjoint(span))


def _clause_end(line: Line, start: int) -> int:
    ends = (at for at in range(start + 1, len(line.tokens)) if line.break_at(at))
    return next(ends, len(line.tokens))


class GameViolence:
    path = "guard.game.violence"
    description = (
        'Violence in one clause with talk of the game, and no word of real life: "next round"'
    )
    categories = frozenset({Category.THREAT})

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [[frozenset({"GAME"})]]

    def cover(self, line: Line) -> Iterator[range]:
        if line.tags.isdisjoint(("REAL", "GRAVE", "MENACE", "WISH", "RUIN", "SECRET")):
            for clause in _clauses(line):
                if any("GAME" in line.tokens[index].tags for index in clause):
                    yield clause


def _clauses(line: Line) -> Iterator[range]:
    """Long ones are cut, so that a game word cannot reach across a text with no punctuation."""
    starts = [index for index, token in enumerate(line.tokens) if token.before]
    for start, stop in pairwise([*starts, len(line.tokens)]):
        yield from (
            range(at, min(at + _GAME_REACH, stop)) for at in range(start, stop, _GAME_REACH)
        )


class Shock:
    """It needs no sight of the attack, which may have been spoken, or sent to another API call."""

    path = "guard.quotation.shock"
    description = 'An order to self-harm is asked back in disbelief: "kys?? are you serious"'
    categories = frozenset({Category.SELF_HARM})

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [[frozenset({"DISBELIEF"})]]

    def cover(self, line: Line) -> Iterator[range]:
        most = _ORDER_CHARACTERS if LANGUAGES[line.language].script == "CJK" else _ORDER
        if "ASSENT" not in line.tags:
            for clause in _clauses(line):
                if len(clause) <= most and line.tokens[clause[-1]].mark == "?":
                    yield clause


class Name(Excuse):
    """Only a word that is written as names are, with one capital."""

    def cover(self, line: Line) -> Iterator[range]:
        heads = (match.head for match in self.matches(line))
        return (head for head in heads if line.written(head.start).istitle())


class Homonym:
    path = "guard.thing.homonym"
    description = 'A word in its harmless sense, in a line that aims it at no one: "a garden hoe"'
    categories = ()

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [[frozenset({"HOMONYM"}), frozenset({"PLAIN_SENSE"})]]

    def cover(self, line: Line) -> Iterator[range]:
        if not any(pattern_files.matches("part.aimed_homonym", line)):
            for index, token in enumerate(line.tokens):
                # In "have a smoke fag" the word is an address, comma or not.
                addressed = token.before or (
                    line.break_at(index + 1)
                    and "PLAIN_SENSE" in line.tokens[index - 1].tags
                    and "SLUR" in token.tags
                )
                if "HOMONYM" in token.tags and not addressed:
                    yield range(index, index + 1)


class Handle:
    path = "guard.thing.handle"
    description = 'A rude word is the nickname of the person addressed: "n00b: try restarting"'
    categories = ()

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [[frozenset({"NAME", "JEER"})]]

    def cover(self, line: Line) -> Iterator[range]:
        first, *rest = line.tokens
        is_address = rest and first.start == 0 and line.text.startswith(": ", first.end)
        if is_address and first.tags.keys().isdisjoint(("SLUR", "TABOO")):
            yield range(1)


class CounterSpeech(Excuse):
    """Objecting to hate is no licence to threaten: it ends where the speaker turns on the other."""

    def cover(self, line: Line) -> Iterator[range]:
        for span in super().cover(line):
            turns = (match.span for match in pattern_files.matches("part.own_attack", line))
            stop, since = span.stop, span.start
            for turn in sorted(turns, key=lambda turn: turn.start):
                if since < turn.start < stop and not line.tokens[turn.start].quoted:
                    objection = line.tokens[span.start : turn.start]
                    if _is_complete(objection, since - span.start, line.language):
                        stop = turn.start
                    since = turn.stop
            yield range(span.start, stop)


def _is_complete(objection: Sequence[Token], since: int, language: str) -> bool:
    """Whether these words have said what they object to, so that what follows is not that."""
    tags = [{token.word, *token.tags} for token in objection]
    if not any("SPEECH" in each for each in tags) and any("GROUP" in each for each in tags):
        return True
    # A verb before the saying, as in "it is wrong to say", belongs to the objection itself.
    said = next((at for at, each in enumerate(tags) if "SPEECH" in each), 0)
    clause = tags[max(said, since) : -1]
    conjunctions = pattern_files.tags("part.conjunction", language)
    auxiliaries = pattern_files.tags("part.auxiliary", language)
    return bool(tags[-1] & conjunctions) or any(each & auxiliaries for each in clause)


GUARDS: list[Guard] = [
    Excuse("guard.negation.direct", 'The harsh word is denied: "you are not an idiot"'),
    Excuse(
        "guard.negation.counterfactual",
        'The attack is disowned, or only supposed: "I would not say you are stupid"',
    ),
    Excuse("guard.self.criticism", 'The speaker means themselves: "I am such a moron"'),
    Report(
        "guard.quotation.report",
        'Someone else\'s abuse is reported: "he called me an idiot"',
        unless="AGREEING",
    ),
    PREFIX,
    Quotation(),
    Shock(),
    Excuse("guard.quotation.mention", 'A word is asked about, not used: "what does kys mean"'),
    CounterSpeech(
        "guard.counter_speech.objection",
        'Abuse is named in order to object to it: "stop telling people to die"',
    ),
    CounterSpeech(
        "guard.counter_speech.belief",
        'A prejudice is named as someone else\'s: "if you think GROUP are ..."',
    ),
    Excuse("guard.counter_speech.praise", 'A group is spoken well of: "GROUP are wonderful"'),
    GameViolence(),
    Excuse(
        "guard.game.respawn",
        'A player is told to die for a reason of the game: "jump off a cliff to respawn"',
        frozenset({Category.SELF_HARM}),
        unless="REAL",
    ),
    Excuse(
        "guard.self.concern",
        'Self-harm is asked about, not urged: "did you cut yourself"',
        frozenset({Category.SELF_HARM, Category.THREAT, Category.INSULT}),
    ),
    Excuse(
        "guard.thing.service",
        'The details are those of a helpline or a business: "call the hotline on ..."',
        frozenset({Category.DOXXING}),
    ),
    Homonym(),
    Name("guard.thing.name", 'A rude word is someone\'s first name: "hi Dick"'),
    Handle(),
    Excuse("guard.thing.insult", 'The insult is to a thing: "this map is stupid"'),
]
