"""Guards: the ways that harsh words can be present and attack no one."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from scoring.messages import Category
from scoring.rules.base import ABUSE, ALL_BUT_PROFANITY, Excuse, Guard
from scoring.rules.patterns import Pattern
from scoring.text.line import Line, Token

_HARSH = f"{ABUSE}|VILE|VERMIN"
_HOSTILE = "HARM|HARMED|RAPE|LOATHE|DIE|SELF_HARM|SUICIDE|FAIL"
_OF_THINGS = "TRAIT|VILE|JEER|joke|debile|idiot|idiote|naze|merde"
_REPORTING = Pattern("<!i|je SPEECH")
_AIMED = Pattern("YOU|THIRD|PEOPLE|fucking BE? DEGREE|TRAIT* HOMONYM")
_REPORT = "_ <!OWN_VOICE|ADVERB|NOT ADVERB* SAID !ENDED_REPORT"
_MUSING = "INTENT|ME ADVERB|SHOULD|might|may|could|would* ADVERB|go|and|as|well*"
# The speaker's own attack on the listener, wherever in a sentence it begins.
_TURNING = [
    Pattern(source)
    for source in (
        "INTENT|WISH _* YOU|YOUR|THEE|THIRD",
        "MENACE",
        "URGE* SUICIDE",
        "URGE* SELF_HARM YOURSELF",
        "URGE* YOURSELF|THEE SELF_HARM",
        "go|va|allez DIE",
        "YOU SHOULD|will? ADVERB|go|be|get|etre* DIE|HARMED|SUICIDE|SELF_HARM",
    )
]
_PREDICATE = {"BE", "SHOULD", "will", "would", "can", "do", "does", "did"}
_JOINING = {"or", "else", "and", "then", "ou", "sinon", "et"}
_GAME_REACH = 20  # Words.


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
    categories = ALL_BUT_PROFANITY

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [[frozenset({"SPEECH"})]]

    def cover(self, line: Line) -> Iterator[range]:
        tokens = line.tokens
        if any(_REPORTING.matches(line)) and not all(
            token.quoted for token in tokens if "SPEECH" in token.tags
        ):
            yield from _runs(token.quoted for token in tokens)


class GameViolence:
    path = "guard.game.violence"
    description = 'Violence near talk of the game, with no word of real life: "next round"'
    categories = frozenset({Category.THREAT})

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [[frozenset({"GAME"})]]

    def cover(self, line: Line) -> Iterator[range]:
        if line.tags.isdisjoint(("REAL", "GRAVE", "MENACE", "WISH", "RUIN", "SECRET")):
            near = {
                index
                for at, token in enumerate(line.tokens)
                if "GAME" in token.tags
                for index in range(at - _GAME_REACH, at + _GAME_REACH + 1)
            }
            yield from _runs(index in near for index in range(len(line.tokens)))


class Homonym:
    path = "guard.thing.homonym"
    description = 'A word in its harmless sense, in a line that aims it at no one: "a garden hoe"'
    categories = ALL_BUT_PROFANITY

    def triggers(self, language: str) -> Iterable[Sequence[frozenset[str]]]:
        return [[frozenset({"HOMONYM"}), frozenset({"PLAIN_SENSE"})]]

    def cover(self, line: Line) -> Iterator[range]:
        if not any(_AIMED.matches(line)):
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
    categories = ALL_BUT_PROFANITY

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
            turns = (match.span for each in _TURNING for match in each.matches(line))
            stop, since = span.stop, span.start
            for turn in sorted(turns, key=lambda turn: turn.start):
                if since < turn.start < stop and not line.tokens[turn.start].quoted:
                    if _is_complete(line.tokens[span.start : turn.start], since - span.start):
                        stop = turn.start
                    since = turn.stop
            yield range(span.start, stop)


def _is_complete(objection: Sequence[Token], since: int) -> bool:
    """Whether these words have said what they object to, so that what follows is not that."""
    tags = [{token.word, *token.tags} for token in objection]
    if not any("SPEECH" in each for each in tags) and any("GROUP" in each for each in tags):
        return True
    # A verb before the saying, as in "it is wrong to say", belongs to the objection itself.
    said = next((at for at, each in enumerate(tags) if "SPEECH" in each), 0)
    clause = tags[max(said, since) : -1]
    return bool(tags[-1] & _JOINING) or any(each & _PREDICATE for each in clause)


GUARDS: list[Guard] = [
    Excuse(
        "guard.negation.direct",
        'The harsh word is denied: "you are not an idiot"',
        en=[
            f"<!why|if NOT DEGREE|be|that|like|at* TRAIT? {_HARSH}",
            f"<!why|if|you NOT ADVERB|go|going|want|to|be|deserve* {_HOSTILE} YOU|YOURSELF|GROUP?",
            "ME will|would NOT ADVERB* EXPOSE|RUIN ...",
            "<!why|if|you NOT ADVERB|have|to* SHOW NUDES",
            f"YOU|THIRD|GROUP BE no {_HARSH}",
            f"ME BE|will NOT be? YOUR DEGREE|TRAIT* {_HARSH}",
            f"no|nobody one|GROUP? BE|SHOULD DEGREE|be* {_HARSH}|{_HOSTILE} !as|than",
        ],
        fr=[
            f"NOT DEGREE|etre* TRAIT? {_HARSH}",
            f"ME ne? BE|serai NOT YOUR DEGREE|TRAIT* {_HARSH}",
            f"NOT ADVERB|THEE|de|etre* {_HOSTILE}",
            "ne? THEE|les? deteste|hais|meprise|SUICIDE NOT ...",
            f"aucun|aucune GROUP ne? BE|SHOULD DEGREE|etre|de* {_HARSH}|{_HOSTILE}",
        ],
    ),
    Excuse(
        "guard.negation.counterfactual",
        'The attack is disowned, or only supposed: "I would not say you are stupid"',
        en=[
            f"<!can NOT ADVERB? OPINE _* _? BE|SHOULD DEGREE|be* TRAIT? {_HARSH}|{_HOSTILE}",
            f"NOT ADVERB? call|calling|called YOU|THIRD|GROUP DEGREE* TRAIT? {_HARSH}",
            f"nobody|one thinks|said|says _* BE DEGREE* TRAIT? {_HARSH}",
            f"NOT make|makes YOU DEGREE* TRAIT? {_HARSH}",
            "YOU will|would|might|could|may ADVERB* SELF_HARM YOURSELF if|with|doing|like|on|by|up",
            f"if i said|called|told _* _? DEGREE* {_HARSH}",
            "if YOU were a|an EPITHET",
        ],
        fr=[
            f"OPINE NOT que _* BE|SHOULD DEGREE|etre* TRAIT? {_HARSH}|{_HOSTILE}",
            f"NOT OPINE que _* BE|SHOULD DEGREE|etre* TRAIT? {_HARSH}|{_HOSTILE}",
        ],
    ),
    Excuse(
        "guard.self.criticism",
        'The speaker means themselves: "I am such a moron"',
        both=[f"OWNING_UP DEGREE|TRAIT|proud* {ABUSE}", f"{ABUSE} like|comme me|us|moi|nous"],
        en=[
            f"ME ADVERB* BE|LIKEN|feel|felt DEGREE|TRAIT|like|proud|that* {ABUSE} and? {ABUSE}?",
            f"am i DEGREE|to* {ABUSE}",
            f"what|how DEGREE* {ABUSE} i am|was",
            f"^ me|i DEGREE* {ABUSE} $",
            "^ DEGREE* TRAIT|NAME me $",
            "^ DEGREE|sorry* noob here $",
            "my DEGREE* TRAIT ass|brain|self|face",
            f"myself|us|fellow a|an? proud? {ABUSE}",
            f"^ speaking? as a|an proud? {ABUSE}",
            f"make|makes|made me feel|look|sound DEGREE* {ABUSE}",
            "i ADVERB* FAIL",
            f"^ feeling|felt like? DEGREE|TRAIT* {ABUSE}",
            "HARM|SELF_HARM|LOATHE myself",
            f"{_MUSING} !slit|cut|slash|end|take|blow SUICIDE",
            f"{_MUSING} end it all|already",
        ],
        fr=[
            f"je|on|nous ne? me? BE|sens|LIKEN DEGREE|TRAIT|fier|fiere* {ABUSE}",
            f"DEGREE* {ABUSE} que je suis",
            f"en tant que {ABUSE}",
            "INTENT me HARM|SELF_HARM",
            "je|INTENT devrais|pourrais|ferais|mieux|de* ADVERB|aller* !mettre|mets SUICIDE",
        ],
    ),
    Excuse(
        "guard.quotation.report",
        'Someone else\'s abuse is reported: "he called me an idiot"',
        unless="AGREEING",
        both=[
            f"<!i|je CALLED DEGREE|TRAIT* _? {_HARSH} and|et|or? DEGREE* {_HARSH}?",
            f"{_REPORT} , ...",
            f"{_REPORT} _* {_HARSH} , DEGREE* {_HARSH}? , and|et DEGREE|TRAIT* {_HARSH}",
        ],
        en=[
            f"BE|get|got|getting called DEGREE|TRAIT* {_HARSH}",
            "<!ME|YOU told|tells|telling me , ...",
        ],
    ),
    Quotation(),
    Excuse(
        "guard.quotation.mention",
        'A word is asked about, not used: "what does kys mean"',
        en=["what does|do _* mean|stand", "is _ _? a|an? slur|insult|banned|allowed|offensive"],
        fr=["veut dire quoi _ _?", "que|quoi veut dire _ _?"],
    ),
    CounterSpeech(
        "guard.counter_speech.objection",
        'Abuse is named in order to object to it: "stop telling people to die"',
        both=[
            "OBJECTION _* GROUP ...",
            f"OBJECTION _* BE|to|de|me|people|THIRD DEGREE|TRAIT* {_HARSH}|{_HOSTILE} YOURSELF?",
            f"OBJECTION , {_HARSH}|CURSE|PUTDOWN|SELF_HARM YOURSELF?",
            f"OBJECTION , {_HARSH} , and|or|et|ou {_HARSH}",
        ],
        en=["^ saying|calling|telling|threatening|wishing|claiming|suggesting !it|you ..."],
    ),
    CounterSpeech(
        "guard.counter_speech.belief",
        'A prejudice is named as someone else\'s: "if you think GROUP are ..."',
        both=["<!AVOWING BELIEVING _* GROUP ..."],
    ),
    Excuse(
        "guard.counter_speech.praise",
        'A group is spoken well of: "GROUP are wonderful"',
        both=[
            "^ DETERMINER* GROUP ADVERB* BE DEGREE* PRAISE|WORTHY PEOPLE? $",
            "ME SHOULD? ADVERB* CHERISH DETERMINER* GROUP $",
        ],
        en=["^ trans women are women $", "^ trans men are men $"],
    ),
    GameViolence(),
    Excuse(
        "guard.game.respawn",
        'A player is told to die for a reason of the game: "jump off a cliff to respawn"',
        frozenset({Category.SELF_HARM}),
        unless="REAL",
        both=["SELF_HARM|SUICIDE _* _? RESPAWN !with|as|avec"],
    ),
    Excuse(
        "guard.self.concern",
        'Self-harm is asked about, not urged: "did you cut yourself"',
        frozenset({Category.SELF_HARM, Category.THREAT, Category.INSULT}),
        en=[
            "did YOU ADVERB|try|to* cut|hurt|harm|kill YOURSELF",
            "YOU can|could|might|will get|catch cancer|aids",
        ],
    ),
    Excuse(
        "guard.thing.service",
        'The details are those of a helpline or a business: "call the hotline on ..."',
        frozenset({Category.DOXXING}),
        both=[
            "_* BUSINESS ~ @phone|@email",
            "_* BUSINESS ~ NUMBER _* STREET _?",
            "_* @phone OFFERING_HELP",
        ],
    ),
    Homonym(),
    Handle(),
    Excuse(
        "guard.thing.insult",
        'The insult is to a thing: "this map is stupid"',
        en=[
            f"<!YOUR THING ADVERB* BE|LIKEN DEGREE|TRAIT* {_OF_THINGS}|NAME",
            f"it|this|that ADVERB* BE DEGREE|TRAIT* {_OF_THINGS} !PEOPLE|NAME|GROUP|SLUR|of|like",
            "<!YOUR|YOU|are TRAIT DEGREE|TRAIT* THING",
            "<!YOUR THING|it|this|that ADVERB* FAIL",
            "fuck|screw|damn|LOATHE DETERMINER? DEGREE|GROUP* THING",
        ],
        fr=[
            f"<!YOUR THING ADVERB* BE DEGREE* {_OF_THINGS}|NAME",
            "ce est ADVERB* TRAIT|debile|idiot|naze",
            f"<!YOUR THING de? DEGREE? {_OF_THINGS}",
        ],
    ),
]
