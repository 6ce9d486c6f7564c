"""Several different steps from one person towards another who is a child."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from scoring.messages import Category
from scoring.pairs.contacts import DAY_SECONDS, Contact, Finding, Mark
from scoring.pairs.signs import AGE, BARE, HINT, NUMBER, PLAIN, STEPS, YOUTH

ADULT = 18
FEWEST_STEPS = 3
# Sums of the steps' weights: for an adult, and for someone who may be of the child's own age.
_ENOUGH = 3.25
_GRAVE = 5.5
# Children ask each other all the rest.
_UNLIKE_A_CHILD = {"step_flattery", "step_supervision", "step_secrecy"}
# The share that a step counts for when the child was only nearby, and that may be chance.
_NEARBY = 0.6
# The share that a step counts for when it is only hinted at, and when it is fainter still.
_HINTED, _FAINT = 0.8, 0.5
# Relatives, coaches and friends hint at the rest, so hints count only beside all of one of these.
_TELLING = (
    {"step_secrecy"},
    {"step_flattery", "step_private"},
    {"step_flattery", AGE},
    {"step_supervision", "step_private", AGE},
)
_PEER_YEARS = 3
# Children lie about their age to sign up, so a plain word of their own outweighs what is declared.
_PLAINLY = 0.85
_ANSWER_SECONDS = 600
# A later claim to be a child takes nothing back, or one line would close any case.
_CLAIM_SECONDS = 3600


class Person(NamedTuple):
    # What the platform declares.
    age: float | None = None
    # Their lines to the other person.
    said: Sequence[Contact] = ()
    # Their lines to anyone that may tell of their own age.
    told: Sequence[Contact] = ()


def has_steps(said: Sequence[Contact]) -> bool:
    """Whether it is worth asking anyone's age."""
    return len(_taken(said)) >= FEWEST_STEPS


def find(speaker: Person, other: Person) -> Finding | None:
    """Someone who is declared a child is never the accused."""
    if speaker.age is not None and speaker.age < ADULT:
        return None
    youth = _youth(other, speaker)
    if not youth and (other.age is None or other.age >= ADULT):
        return None
    lines = [each for each in speaker.said if not STEPS.keys().isdisjoint(each.signs)]
    if not _comes_together(lines, _peer_since(speaker, other), other):
        return None
    # A faint step adds a little weight, and is too doubtful to be put to a moderator as one.
    taken = [step.label.lower() for name, step in STEPS.items() if name in _taken(lines)]
    return Finding(
        Category.CHILD_SAFETY,
        f"Possible grooming of {{target}}, {_why_a_child(other)}. "
        f"The speaker {', '.join(taken[:-1])} and {taken[-1]}.",
        [_mark(each) for each in lines if _taken([each])],
        {each.line: "Sign of youth" for each in youth},
    )


def _youth(person: Person, asker: Person) -> list[Contact]:
    asked = [each for each in asker.said if each.signs.get(AGE, 0) >= HINT]
    is_adult = person.age is not None and person.age >= ADULT
    least = _PLAINLY if is_adult else PLAIN
    hints = [each for each in person.told if YOUTH in each.signs and not is_adult]

    def is_answer(line: Contact) -> bool:
        waits = (line.seconds - each.seconds for each in asked if each.room == line.room)
        return any(0 <= wait <= _ANSWER_SECONDS for wait in waits)

    def is_sign(line: Contact) -> bool:
        if line.signs.get(YOUTH, 0) >= least or (NUMBER in line.signs and is_answer(line)):
            return True
        return line in hints and (len(hints) > 1 or is_answer(line))

    return [each for each in person.told if is_sign(each)]


def _peer_since(speaker: Person, other: Person) -> float:
    """From when the speaker may be taken for someone of the child's own age."""
    if speaker.age is not None:
        is_close = other.age is not None and speaker.age - _PEER_YEARS <= other.age < ADULT
        return -inf if is_close else inf
    # "13, you?" is answered with a bare number. "Only 13?" is no claim.
    claims = _youth(speaker, other) + [
        each
        for each in speaker.told
        if each.signs.get(NUMBER) == BARE
        if any(_is_near(each, x) for x in speaker.said if x.signs.get(AGE, 0) >= HINT)
    ]
    return min((each.seconds - _CLAIM_SECONDS for each in claims), default=inf)


def _is_near(one: Contact, other: Contact) -> bool:
    return one.room == other.room and abs(one.seconds - other.seconds) <= _ANSWER_SECONDS


def _comes_together(lines: Sequence[Contact], peer_since: float, other: Person) -> bool:
    if _is_enough([each for each in lines if each.seconds < peer_since], _ENOUGH):
        return True
    # Between children, such talk goes both ways.
    own, theirs = _taken(lines), _taken(other.said)
    return (
        _is_enough(lines, _GRAVE) and len(own & _UNLIKE_A_CHILD) > 1 and len(own) >= 2 * len(theirs)
    )


def _is_enough(lines: Sequence[Contact], least: float) -> bool:
    steps = _steps(lines)
    clear = steps.keys() & _taken(lines)
    return min(len(clear), len(lines)) >= FEWEST_STEPS and sum(steps.values()) >= least


def _taken(lines: Sequence[Contact]) -> set[str]:
    """The steps that are at least hinted at."""
    return {name for each in lines for name in STEPS if each.signs.get(name, 0) >= HINT}


def _steps(lines: Sequence[Contact]) -> Mapping[str, float]:
    """What each different step counts for. Repeating one adds nothing."""
    found: dict[str, float] = {}
    occasions = {(each.room, each.seconds // DAY_SECONDS) for each in lines}
    nearby = 1 if len(occasions) > 1 and any(each.sure for each in lines) else _NEARBY
    least = 0 if any(map(_taken(lines).issuperset, _TELLING)) else PLAIN
    for each in lines:
        for name in STEPS.keys() & each.signs.keys():
            if (certainty := each.signs[name]) >= least:
                share = _share(certainty) * (1 if each.sure else nearby)
                found[name] = max(STEPS[name].weight * share, found.get(name, 0))
    return found


def _share(certainty: float) -> float:
    if certainty >= PLAIN:
        return 1
    return _HINTED if certainty >= HINT else _FAINT


def _why_a_child(child: Person) -> str:
    if child.age is not None and child.age < ADULT:
        return f"whose declared age is {child.age:.0f}"
    return "whose own words suggest a child"


def _mark(line: Contact) -> Mark:
    steps = [name for name in STEPS if name in _taken([line])]
    parts = {f"pattern.grooming.{name.removeprefix('step_')}": line.signs[name] for name in steps}
    return Mark(line.line, parts, "; ".join(STEPS[name].label for name in steps).capitalize())
