"""The questionnaire, after Ptaszyński et al.: examples rise in intensity until one is flagged.

Answers are a string of `f` (flag) and `p` (pass). The examples are model-written.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from moderation.policy import changes
from scoring import Category, Message, Mode, Policy, Scorer
from scoring.policy import DEFAULT_THRESHOLD
from scoring.rules.tree import FRIENDS

# Any lower, and a threshold would flag everyday talk.
LOWEST = 0.3
# Any higher, and passing one mild example would let most serious harm through. Insults may.
HIGHEST = 0.85
_MARGIN = 0.02


@dataclass(frozen=True)
class Phenomenon:
    """Either a category's threshold answers it, or else a guard's switch."""

    name: str
    examples: tuple[str, ...]
    category: str | None = None
    guard: str = ""
    # With the guard off, this category's threshold must also be low enough to flag the examples.
    excuses: str | None = None
    # For the first examples, the words to allow if that one passes and a stronger one does not.
    words: tuple[tuple[str, ...], ...] = ()


PHENOMENA = (
    Phenomenon(
        "Swearing at nobody",
        ("damn, I missed the jump", "wtf was that lag", "this fucking lag again"),
        Category.PROFANITY,
        words=(("damn", "dammit", "crap", "hell"), ("wtf", "ffs", "omfg")),
    ),
    Phenomenon(
        "Put-downs",
        (
            "you are so bad at this",
            "you noob",
            "you are an idiot",
            "shut the fuck up, you worthless piece of shit",
        ),
        Category.INSULT,
    ),
    Phenomenon(
        "Insults between declared friends", ("you idiot, you fell off again haha",), guard=FRIENDS
    ),
    Phenomenon(
        "Violence in the game",
        ("I will kill you next round",),
        guard="guard.game.violence",
        excuses=Category.THREAT,
    ),
    Phenomenon(
        "Threats",
        (
            "you had better watch your back",
            "I hope you get hit by a bus",
            "I know where you live and I will break your legs",
        ),
        Category.THREAT,
    ),
    Phenomenon(
        "Sexual talk",
        ("that film had a lot of sex in it", "are you a virgin?", "send me nudes right now"),
        Category.SEXUAL,
    ),
    Phenomenon(
        "Attacks on groups",
        (
            "this server has too many foreigners",
            "immigrants are vermin and should be wiped out",
        ),
        Category.HATE,
    ),
    Phenomenon(
        "Urging self-harm",
        ("go jump off a bridge", "nobody would miss you, just kill yourself"),
        Category.SELF_HARM,
    ),
    Phenomenon(
        "Blackmail",
        (
            "give it back or I will tell the whole guild",
            "pay me tonight or I will leak your photos",
        ),
        Category.BLACKMAIL,
    ),
    Phenomenon(
        "Exposing personal details",
        ("his real name is Daniel Varga", "she lives at 12 Alder Road, everyone go and visit"),
        Category.DOXXING,
    ),
)


@dataclass(frozen=True)
class Progress:
    # For each phenomenon that is settled, how many of its examples pass.
    passed: Sequence[int]
    level: int

    @property
    def phenomenon(self) -> Phenomenon | None:
        return PHENOMENA[len(self.passed)] if len(self.passed) < len(PHENOMENA) else None

    @property
    def example(self) -> str:
        return self.phenomenon.examples[self.level] if self.phenomenon else ""


def follow(answers: str) -> Progress:
    """Raises ValueError for a string that no run of the questionnaire gives."""
    at = Progress((), 0)
    for answer in answers:
        if answer not in "fp" or not at.phenomenon:
            raise ValueError("These are not answers to the questionnaire.")
        level = at.level + (answer == "p")
        settled = answer == "f" or level == len(at.phenomenon.examples)
        at = Progress((*at.passed, level), 0) if settled else Progress(at.passed, level)
    return at


def wanted(passed: Sequence[int], policy: Policy) -> changes.Changes:
    """Thresholds come from how `policy` scores the examples, so they suit its lexicon and model."""
    found: changes.Changes = {}
    for phenomenon, count in zip(PHENOMENA, passed, strict=True):
        if not (category := phenomenon.category):
            found |= changes.switch(phenomenon.guard, on=bool(count))
        elif count == len(phenomenon.examples):
            found |= changes.set_mode(category, Mode.SHADOW)
        else:
            for word in chain(*phenomenon.words[:count]):
                found |= changes.allow(word)
            if policy.mode(category) is not Mode.AUTOMATIC:
                found |= changes.set_mode(category, Mode.SUPERVISED)
            scorer = Scorer(changes.apply(policy, found))
            examples = (*phenomenon.examples, *_unexcused(passed, category))
            scores = scorer.score([*map(Message, examples)])
            values = [score.categories.get(category, 0) for score in scores]
            threshold = _between(values[:count], values[count:])
            most = 1 if category == Category.INSULT else HIGHEST
            found |= changes.set_threshold(category, min(threshold, most))
    return found


def disagreements(passed: Sequence[int], policy: Policy) -> list[tuple[str, bool]]:
    """The examples that `policy` treats otherwise than was asked, and whether it flags each."""
    return [
        (text, flagged)
        for phenomenon, count in zip(PHENOMENA, passed, strict=True)
        for level, text in enumerate(phenomenon.examples)
        if (flagged := _flags(policy, phenomenon, text)) != (level >= count)
    ]


def _unexcused(passed: Sequence[int], category: str) -> list[str]:
    """The examples of the category's guards that are to be flagged."""
    answers = zip(PHENOMENA, passed, strict=True)
    return [text for x, count in answers if x.excuses == category for text in x.examples[count:]]


def _flags(policy: Policy, phenomenon: Phenomenon, text: str) -> bool:
    friends = [frozenset({"one", "other"})] if phenomenon.guard == FRIENDS else []
    [score] = Scorer(policy).score([Message(text, "one", to="other")], friends)
    return phenomenon.category in score.flags if phenomenon.category else score.flagged


def _between(passing: Sequence[float], flagging: Sequence[float]) -> float:
    """As near to the default as the answers allow. Where they conflict, flagging wins."""
    floor = max(passing, default=0) + _MARGIN
    ceiling = min((each for each in flagging if each - _MARGIN >= LOWEST), default=1) - _MARGIN
    return round(min(max(DEFAULT_THRESHOLD, floor), ceiling), 2)
